"""`dacore grade`: a whole class, from the platform's download to its marks. See docs/grading.md."""
