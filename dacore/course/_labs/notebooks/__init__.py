"""Read a student's notebook and compare it with the released lab, without running it."""
