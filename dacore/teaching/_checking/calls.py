"""Call a student's function, and notice what it should not do on the way."""

import contextlib
import copy
import inspect
import linecache
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from types import CodeType, FrameType, ModuleType
from typing import Any

import numpy as np
from scipy import sparse

from dacore.sequential.analysis import blue
from dacore.teaching._checking.answers import is_pandas
from dacore.teaching._checking.failure import CheckFailed, cause
from dacore.teaching._checking.reading import Shapes

# Parts of dacore that compute no answer. Marking's own `print` is among them.
_HARMLESS = ("dacore.course", "dacore.teaching._checking", "dacore.teaching.figures")
_MOST_ENTRIES = 12  # of an argument that is written out in a message
_BEHIND_BLUE = ("dacore.sequential.analysis", "dacore.sequential._shared")


class Forbidden:
    """Functions, classes and whole packages that an answer may not use, under any name."""

    def __init__(self, items: Iterable[Any]) -> None:
        items = list(items)
        self._packages = [item.__name__ for item in items if isinstance(item, ModuleType)]
        self._code = {
            code for item in items if not isinstance(item, ModuleType) for code in _code_of(item)
        }
        if any(item is blue for item in items):
            self._packages += _BEHIND_BLUE
        self._paused = False

    def allow(self, argument: Any) -> Any:
        """A function that the test hands over may use dacore. Only calling it is allowed."""
        if "dacore" not in self._packages or not callable(argument):
            return argument

        def allowed(*args: Any, **kwargs: Any) -> Any:
            before, self._paused = self._paused, True
            try:
                return argument(*args, **kwargs)
            finally:
                self._paused = before

        return allowed

    @contextlib.contextmanager
    def watched(self, used: list[str], on_return: Callable[[FrameType], None]) -> Iterator[None]:
        """Add the first forbidden call to ``used``. A profile hook sees every call and return."""
        if not (self._code or self._packages):
            yield
            return

        def watch(frame: FrameType, event: str, _: Any) -> None:
            if event == "return":
                on_return(frame)
            if event == "call" and not self._paused and not used and self._forbids(frame):
                owner = frame.f_globals.get("__name__", "").split(".")[0]
                name = frame.f_code.co_qualname.removesuffix(".__init__")
                used.append(f"{owner}'s {name}")

        before = sys.getprofile(), threading.getprofile()
        threading.setprofile(watch)
        sys.setprofile(watch)
        try:
            yield
        finally:
            sys.setprofile(before[0])
            threading.setprofile(before[1])

    def _forbids(self, frame: FrameType) -> bool:
        if frame.f_code in self._code:
            return True
        if not _inside(frame, self._packages) or _inside(frame, _HARMLESS):
            return False
        caller = frame.f_back
        while caller is not None:  # what a figure uses for itself is not the student's doing
            if _inside(caller, ["dacore.teaching.figures"]):
                return False
            caller = caller.f_back
        return True


def _inside(frame: FrameType, packages: Iterable[str]) -> bool:
    module = f"{frame.f_globals.get('__name__')}."
    return any(module.startswith(f"{package}.") for package in packages)


def _code_of(item: Any) -> Iterator[CodeType]:
    if isinstance(item, type):
        for member in vars(item).values():
            with contextlib.suppress(TypeError):  # a class holds data too
                yield from _code_of(member)
        return
    for attribute in ("fget", "func", "__func__"):  # properties, partials and methods
        item = getattr(item, attribute, item)
    code = getattr(inspect.unwrap(item), "__code__", None)
    if code is None:
        raise TypeError(f"forbid takes Python functions, classes and modules; got {item!r}")
    yield code


def call(
    function: Any,
    args: tuple[Any, ...],
    kwargs: dict[str, Any],
    forbidden: Forbidden,
    *,
    test_cell: str,
    hidden: bool,
) -> tuple[Any, Shapes]:
    """The function's result on copies of the arguments, or a `CheckFailed` that says why not.

    The shapes of its own arrays come too, if anything is forbidden: only then is it watched.
    """
    if not callable(function):
        raise CheckFailed(
            f"your function's name now holds a {type(function).__name__}. Was it used again for "
            "something else? Rename that, and run the function's cell again."
        )
    name = getattr(function, "__name__", "your function")
    try:
        given = inspect.signature(function).bind(*args, **kwargs)
    except TypeError as error:
        raise CheckFailed(f"keep the signature of {name} as it was given ({error}).") from None
    originals = {key: value for key, value in given.arguments.items() if _is_data(value)}
    for key, value in given.arguments.items():
        given.arguments[key] = _copied(value, forbidden)
    used: list[str] = []
    shapes: dict[str, tuple[int, ...]] = {}
    own_code = getattr(inspect.unwrap(function), "__code__", None)

    def note_shapes(frame: FrameType) -> None:
        if frame.f_code is own_code:
            shapes.update({k: v.shape for k, v in frame.f_locals.items() if type(v) is np.ndarray})

    try:
        with forbidden.watched(used, note_shapes):
            result = function(*given.args, **given.kwargs)
    except (CheckFailed, NotImplementedError, KeyboardInterrupt):
        raise
    except BaseException as error:
        if not used:
            raise CheckFailed(_locate(error, function, test_cell, hidden)) from None
    if used:
        raise CheckFailed(f"{name} uses {used[0]}, which earns nothing here. Write it yourself.")
    if result is None:
        raise CheckFailed(f"{name} returned None. Is `return` missing?")
    for key, original in originals.items():
        if not _same(given.arguments[key], original):
            raise CheckFailed(
                f"{name} changed its argument `{key}` in place. `+=` and `[...] =` write into the "
                f"caller's array, also through another name for `{key}` or a view of it, such as "
                "a slice, a row, `.T` or a piece from `np.split`. Make a new array, or a copy."
            )
    return result, shapes


def spelt_out(function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> str:
    """The call with its arguments written out, or nothing if they are too long to follow."""

    def spelt(value: Any) -> str | None:
        if callable(value):
            return "<a function>"
        if isinstance(value, np.ndarray | int | float) and np.size(value) <= _MOST_ENTRIES:
            text = np.array2string(np.asarray(value), separator=", ", formatter={"all": _short})
            return " ".join(text.split())
        return None

    given = inspect.signature(function).bind(*args, **kwargs).arguments
    texts = {name: spelt(value) for name, value in given.items()}
    if None in texts.values():
        return ""
    listed = ", ".join(f"{name}={text}" for name, text in texts.items())
    return f"{getattr(function, '__name__', 'it')}({listed})"


def _short(entry: Any) -> str:
    return f"{entry:.6g}" if isinstance(entry, float) else str(entry)


def _is_data(value: Any) -> bool:
    containers = np.ndarray | list | tuple | dict
    return isinstance(value, containers) or sparse.issparse(value) or is_pandas(value)


def _copied(value: Any, forbidden: Forbidden) -> Any:
    """Data is copied. Random generators and other objects are passed as they are."""
    if type(value) in (list, tuple):
        return type(value)(_copied(item, forbidden) for item in value)
    if type(value) is dict:
        return {key: _copied(item, forbidden) for key, item in value.items()}
    return copy.deepcopy(value) if _is_data(value) else forbidden.allow(value)


def _same(now: Any, original: Any) -> bool:
    if isinstance(original, dict):
        return now.keys() == original.keys() and all(_same(now[k], original[k]) for k in now)
    if isinstance(original, list | tuple):
        return len(now) == len(original) and all(map(_same, now, original))
    if is_pandas(original):
        return bool(original.equals(now))
    if sparse.issparse(original):
        return _same(now.toarray(), original.toarray())
    if isinstance(original, np.ndarray):
        return np.array_equal(now, original, equal_nan=original.dtype.kind in "fc")
    return callable(original) or now is original


def _locate(error: BaseException, function: Any, test_cell: str, hidden: bool) -> str:
    """An error in a student's function, with the last line of the student's own that it passed."""
    notebook = getattr(inspect.unwrap(function), "__globals__", None)
    message = f"your code raised {cause(error, hidden)}"
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        code = frame.f_code
        if frame.f_globals is notebook and code.co_filename != test_cell:
            text = linecache.getline(code.co_filename, line).strip()
            message += f"\n  in {code.co_name}, line {line}:  {text}"
            break
    advice = next((text for sign, text in _ADVICE.items() if sign in str(error)), None)
    return f"{message}\n  {advice}" if advice else message


_ADVICE = {
    "truth value of an array": "`if`, `and` and `not` need one value: use `.any()` or `.all()`.",
    "could not be broadcast": "The shapes do not fit. `*` is entry by entry, and `@` is the "
    "matrix product; is a transpose or an axis missing?",
    "not have enough dimensions": "`@` cannot take a single number. Has an index, `squeeze` or "
    "`np.cov` dropped the axes of a 1 × 1 matrix?",
    "matmul: Input operand": "The shapes in a product do not fit: check its order and transposes.",
    "not aligned": "The shapes in a product do not fit: check its order and transposes.",
    "solve: Input operand": "`solve(A, b)` needs as many rows in b as in A: is b transposed?",
    "Singular matrix": "That matrix has no inverse here. Can the formula do without it?",
    "not positive definite": "A Cholesky factor needs a matrix that is not singular.",
    "Cannot cast ufunc": "An array of integers cannot take fractions in place: make a new array.",
    "out of bounds": "An index runs past the end: are two sizes mixed up, or is it off by one?",
    "'list' object has no": "A list is not an array: `np.array` makes one of it.",
}
