"""Run a rebuilt notebook in a kernel, under limits."""
