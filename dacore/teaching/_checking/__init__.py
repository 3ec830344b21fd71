"""The parts of the answer checker: reading an answer, calling it, and saying what is wrong."""
