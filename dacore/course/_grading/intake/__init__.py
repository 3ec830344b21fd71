"""Take work in: list the files, sort them by student, and choose the notebook to mark."""
