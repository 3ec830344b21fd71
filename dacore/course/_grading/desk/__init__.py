"""`dacore mark`: a local page on which written answers are marked, a question at a time."""
