"""The error that a wrong answer raises, and plain words for every other error."""


class CheckFailed(AssertionError):
    """An answer is missing or wrong. Jupyter shows the message alone, with no traceback."""

    def _render_traceback_(self) -> list[str]:
        return str(self).splitlines()


def explain(error: BaseException, *, hidden: bool) -> str:
    """What to tell the student. In a hidden test, an error's own text could quote the test."""
    if isinstance(error, CheckFailed):
        return str(error)
    if isinstance(error, NotImplementedError):
        return "not answered yet. Replace `raise NotImplementedError()`, and run that cell again."
    if isinstance(error, KeyboardInterrupt):
        return "interrupted. Does a loop in your code never end?"
    if isinstance(error, NameError) and error.name:
        return f"`{error.name}` is not defined yet. Complete its cell, and run it."
    return f"the answer is not in the form that the exercise asks for ({cause(error, hidden)})."


def cause(error: BaseException, hidden: bool) -> str:
    return type(error).__name__ if hidden else f"{type(error).__name__}: {error}"
