"""The answer checker that every lab's test cells use.

nbgrader gives a test cell its points unless the cell raises an error or writes to stderr. So the
checker raises exactly when an answer is wrong, keeps a right answer's warnings off stderr, and
replaces the traceback, which could quote hidden tests, with a message for the student.
"""

import copy
import inspect
import linecache
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from types import FrameType, TracebackType
from typing import Any, Self
from unittest.mock import patch

import numpy as np
from scipy import sparse

from dacore._core.arrays import Array, as_floats
from dacore.sequential._shared.gain import analysis_covariance
from dacore.sequential._shared.update import optimal_gain, update
from dacore.sequential.analysis import blue

# The book displays the code behind `blue`, so forbidding it forbids these too. Labs cannot name
# them: test cells live on in notebooks and gradebooks, and private names may change.
_BEHIND_BLUE = (update, optimal_gain, analysis_covariance)


class CheckFailed(AssertionError):
    """An answer is missing or wrong. Jupyter shows the message alone, with no traceback."""

    def _render_traceback_(self) -> list[str]:
        return str(self).splitlines()


class Check:
    """The tests of one exercise, as a ``with`` block that passes or raises `CheckFailed`.

    ``forbid`` lists functions, methods or properties that the answer may not use, under any
    name: normally dacore's own version of what the exercise asks for.

    >>> def double(x):
    ...     return x + 2
    >>> with Check("Exercise 1") as check:
    ...     got = check.call(double, 5)
    ...     check.close(got, 10, mistakes={"You added 2.": 7})
    Traceback (most recent call last):
    dacore.teaching.checker.CheckFailed: ✗ Exercise 1: You added 2.
    """

    def __init__(self, title: str, *, forbid: Iterable[Any] = ()) -> None:
        self.title = title
        functions = [inspect.unwrap(getattr(item, "fget", item)) for item in forbid]
        if blue in functions:
            functions += _BEHIND_BLUE
        self._forbidden = {function.__code__: function.__qualname__ for function in functions}
        self._subject = ""  # stays empty for an experiment, which calls no function
        self._checks = 0
        self._undo = ExitStack()

    def __enter__(self) -> Self:
        # Patching the stream, not swapping it, also reaches loggers that already hold it.
        self._undo.enter_context(patch.object(sys.stderr, "write", sys.stdout.write))
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._undo.close()
        if error is not None:
            raise CheckFailed(f"✗ {self.title}: {_explain(error)}") from None
        if not self._checks:
            raise RuntimeError(f"the test cell of {self.title} checks nothing")
        caveat = "" if self._subject else ". Marking also checks the values themselves."
        print(f"✓ {self.title}: passed{caveat}")

    def that(self, condition: Any, message: str) -> None:
        """Fail with ``message`` unless ``condition`` holds."""
        self._checks += 1
        if not condition:
            raise CheckFailed(message)

    def call(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        """Call a student's function on copies of the arguments, and return its result.

        It must return something, leave its array arguments as they were, and use nothing
        forbidden. Random generators are passed as they are.
        """
        name = getattr(function, "__name__", "your function")
        try:
            given = inspect.signature(function).bind(*args, **kwargs)
        except TypeError as error:
            raise CheckFailed(f"keep the signature of {name} as it was given ({error}).") from None
        originals = {
            key: value
            for key, value in given.arguments.items()
            if isinstance(value, np.ndarray | list)
        }
        given.arguments.update({key: copy.deepcopy(value) for key, value in originals.items()})
        used: list[str] = []

        def watch(frame: FrameType, event: str, _: Any) -> None:
            if event == "call" and frame.f_code in self._forbidden:
                used.append(self._forbidden[frame.f_code])

        profiler = sys.getprofile()
        sys.setprofile(watch if self._forbidden else profiler)
        try:
            result = function(*given.args, **given.kwargs)
        except (CheckFailed, NotImplementedError, KeyboardInterrupt):
            raise
        except BaseException as error:
            raise CheckFailed(
                _locate(error, function, sys._getframe(1).f_code.co_filename)
            ) from None
        finally:
            sys.setprofile(profiler)
        if used:
            raise CheckFailed(f"{name} uses dacore's {used[0]}, which earns nothing here.")
        if result is None:
            raise CheckFailed(f"{name} returned None. Is `return` missing?")
        for key, original in originals.items():
            if not _same(given.arguments[key], original):
                raise CheckFailed(
                    f"{name} changed its argument `{key}` in place. `{key} += ...` and "
                    f"`{key}[...] = ...` write into the caller's array: make a new one."
                )
        self._subject = f"the result of {name}"
        return result

    def close(
        self,
        got: Any,
        expected: Any,
        *,
        rtol: float = 1e-8,
        what: str | None = None,
        mistakes: Mapping[str, Any] | None = None,
    ) -> None:
        """Require ``got`` to match ``expected``, to ``rtol`` times its largest entry.

        ``mistakes`` maps a message to the value that a typical mistake gives. A wrong answer
        that matches one gets its message.
        """
        self._checks += 1
        what = what or self._subject or "the answer"
        got, expected = _numbers(what, got), _numbers("expected", expected)
        if _matches(got, expected, rtol):
            return
        for message, value in (mistakes or {}).items():
            if _matches(got, _numbers("a mistake", value), max(rtol, 1e-4)):
                raise CheckFailed(message)
        if got.shape != expected.shape:
            hint = " Is it transposed?" if got.shape[::-1] == expected.shape else ""
            raise CheckFailed(f"{what} has shape {got.shape}, not {expected.shape}.{hint}")
        if not np.isfinite(got).all():
            raise CheckFailed(f"{what} holds NaN or infinity.")
        worst = np.unravel_index(np.abs(got - expected).argmax(), got.shape)
        where = f" at index {[int(i) for i in worst]}" if worst else ""
        raise CheckFailed(f"{what} is {got[worst]:.10g}{where}, not {expected[worst]:.10g}.")

    def number(self, got: Any, what: str) -> float:
        """Require one finite number, and return it."""
        value = _numbers(what, got)
        self.that(value.size == 1, f"{what} must be one number, but has shape {value.shape}.")
        self.that(np.isfinite(value).all(), f"{what} must be finite, but is {value.item()}.")
        return value.item()

    def between(self, got: Any, low: float, high: float, what: str) -> None:
        """Require a measured number to lie in a range, without revealing the range."""
        value = self.number(got, what)
        self.that(value >= low, f"{what} = {value:g} is too small.")
        self.that(value <= high, f"{what} = {value:g} is too large.")


def _same(first: Any, second: Any) -> bool:
    try:
        np.testing.assert_equal(first, second)
    except AssertionError:
        return False
    return True


def _numbers(what: str, value: Any) -> Array:
    if value is None or value is Ellipsis:
        raise CheckFailed(f"{what} is not filled in yet.")
    try:
        return as_floats(what, value.toarray() if sparse.issparse(value) else value)
    except (TypeError, ValueError) as error:
        raise CheckFailed(f"{error}.") from None


def _matches(got: Array, expected: Array, rtol: float) -> bool:
    if got.shape != expected.shape and not (got.size == 1 and expected.ndim == 0):
        return False
    scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    return bool(np.allclose(got, expected, rtol=0, atol=rtol * scale, equal_nan=True))


def _locate(error: BaseException, function: Callable[..., Any], test_cell: str) -> str:
    """An error in a student's function, with the last line of the student's own that it passed."""
    notebook = getattr(inspect.unwrap(function), "__globals__", None)
    message = f"your code raised {type(error).__name__}: {error}"
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        code = frame.f_code
        if frame.f_globals is notebook and code.co_filename != test_cell:
            text = linecache.getline(code.co_filename, line).strip()
            return f"{message}\n  in {code.co_name}, line {line}:  {text}"
    return message


def _explain(error: BaseException) -> str:
    if isinstance(error, CheckFailed):
        return str(error)
    if isinstance(error, NotImplementedError):
        return "not answered yet. Replace `raise NotImplementedError()`, and run that cell again."
    if isinstance(error, KeyboardInterrupt):
        return "interrupted. Does a loop in your code never end?"
    if isinstance(error, NameError):
        return f"`{error.name}` is not defined yet. Complete its cell, and run it."
    cause = f"{type(error).__name__}: {error}"
    return f"the answer is not in the form that the exercise asks for ({cause})."
