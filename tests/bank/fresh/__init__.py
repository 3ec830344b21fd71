"""Answers that were written from the student version alone, with no sight of the tests."""
