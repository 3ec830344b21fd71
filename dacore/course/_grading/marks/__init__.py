"""The marks folder: records, nbgrader's gradebook, and each student's result."""
