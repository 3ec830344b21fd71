"""Say where a wrong result is wrong, and what kind of slip would give it.

Nothing here knows the exercise. It only compares two arrays.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from dacore._core.arrays import Array, Mask

LOOSE = 1e-4  # a slip is recognised to this relative error, as tests state it to a few digits
_FACTORS = {
    2: "a factor of 2, or of ½",
    4: "a factor of 2 that was squared",
    math.sqrt(2): "a factor of 2 inside a root",
    math.pi: "a factor of π",
    2 * math.pi: "a factor of 2π",
    100: "a percentage in place of a fraction",
}


def matches(got: Array, expected: Array, rtol: float, atol: float = 0) -> bool:
    """Equal to ``rtol`` times the largest entry, with NaN in the same places."""
    if got.shape != expected.shape and not (got.size == 1 and expected.ndim == 0):
        return False
    return not _wrong(got.reshape(expected.shape), expected, rtol, atol).any()


def _wrong(got: Array, expected: Array, rtol: float, atol: float) -> Mask:
    scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    return ~np.isclose(got, expected, rtol=0, atol=max(rtol * scale, atol), equal_nan=True)


@np.errstate(all="ignore")
def describe(got: Array, expected: Array, rtol: float, atol: float, *, hidden: bool) -> str:
    """The rest of a sentence about ``got``. A hidden test's values are not quoted."""
    if got.size == 1 and expected.ndim == 0:
        got = got.reshape(())

    def fits(first: Array, second: Array) -> bool:
        return first.size > 0 and matches(first, second, max(rtol, LOOSE), atol)

    if got.shape != expected.shape:
        fact = f"has shape {got.shape}, not {expected.shape}."
        return " ".join([fact, *_shape_slips(got, expected, fits)])
    wrong = _wrong(got, expected, rtol, atol)
    gaps = wrong & ~(np.isfinite(got) & np.isfinite(expected))
    if gaps.any():
        return _describe_gap(got, expected, _first(gaps))
    at = _first(wrong)
    fact = f"is {got[at]:.10g}{_where(at)}, not {expected[at]:.10g}."
    if hidden:  # with the slip named, the student's own value would give the right one away
        fact = f"is wrong{_where(at)}."
    slips = [*_value_slips(got, expected, fits), *_order_slips(got, expected, fits)]
    if fits(got, expected):
        slips = [_nearly(got, expected)]
    return " ".join([fact, *(slips or _extent(wrong))])


@np.errstate(all="ignore")
def describe_measurement(got: float, key: float, tolerance: float, *, guess: bool) -> str:
    """Why one measured number is out of tolerance, without saying what it should be.

    One number can fit a general slip by chance, so ``guess`` only when no cause is known.
    """
    fact = f"is too {'small' if got < key else 'large'}."
    if not guess:
        return fact
    guesses = {
        "Its sign is wrong.": -got,
        "Is a quotient upside down?": np.reciprocal(got),
        "It is the square of the right value: a variance, or a missing root?": np.sqrt(got),
        "It is the root of the right value: is a variance wanted?": np.square(got),
        "Is it a percentage, where a fraction is wanted?": got / 100,
        "Is it a fraction, where a percentage is wanted?": got * 100,
    }
    slips = [text for text, value in guesses.items() if abs(value - key) <= tolerance]
    if abs(key) <= tolerance:  # any small number would pass for the square or a hundredth
        slips = []
    if abs(got - key) <= 3 * tolerance:  # near 1, a root or a reciprocal would fit by chance
        slips = ["It is near, but outside the stated tolerance."]
    return " ".join([fact, *slips])


def _first(mask: Mask) -> tuple[int, ...]:
    return tuple(int(i) for i in np.argwhere(mask)[0])


def _where(at: tuple[int, ...]) -> str:
    return f" at index {list(at)}" if at else ""


def _describe_gap(got: Array, expected: Array, at: tuple[int, ...]) -> str:
    if np.isnan(expected[at]):
        return f"holds a number{_where(at)}, where there is no value and NaN belongs."
    if np.isinf(expected[at]):
        return f"is wrong{_where(at)}, where {expected[at]} belongs."
    if np.isnan(got[at]):
        causes = "A missing value, 0 / 0 or the root of a negative number gives NaN."
        return f"holds NaN{_where(at)}, where a number belongs. {causes}"
    return f"is infinite{_where(at)}. Is something divided by zero?"


def _extent(wrong: Mask) -> list[str]:
    """Which part is at fault, when only part is."""
    if wrong.all():
        return []
    for axis, noun in enumerate(["row", "column"] if wrong.ndim == 2 else ["entry"]):
        bad = np.flatnonzero(np.moveaxis(wrong, axis, 0).reshape(wrong.shape[axis], -1).any(axis=1))
        if len(bad) == 1 and wrong.shape[axis] > 1:
            return [f"Only {noun} {bad[0]} is wrong."]
        if bad[0] > 0:
            return [f"Everything before {noun} {bad[0]} is right."]
    if wrong.ndim == 2 and wrong.shape[0] == wrong.shape[1]:
        if not wrong.diagonal().any():
            return ["The diagonal is right."]
        if wrong.sum() == wrong.diagonal().sum():
            return ["Only the diagonal is wrong."]
    return [f"{wrong.sum()} of its {wrong.size} entries are wrong."]


def _nearly(got: Array, expected: Array) -> str:
    error = np.nanmax(np.abs(got - expected)) / np.nanmax(np.abs(expected))
    return (
        f"That is close, but off by {error:.0e} of its size. Rounding, single precision, an "
        "approximation, or a small number added for safety would do that."
    )


_Fits = Callable[[Array, Array], bool]


def _shape_slips(got: Array, expected: Array, fits: _Fits) -> Iterator[str]:
    if got.squeeze().shape == expected.squeeze().shape and got.ndim != expected.ndim:
        yield f"It has {got.ndim} axes where {expected.ndim} are wanted: reshape it."
    elif got.shape[::-1] == expected.shape:
        yield "Is it transposed?"
    elif got.ndim == 1 and expected.shape == 2 * got.shape and fits(got, expected.diagonal()):
        yield "That is the diagonal. The whole matrix is wanted."
    elif expected.ndim == 1 and got.shape == 2 * expected.shape:
        yield "A column combined with a 1-D array broadcasts to a square, and so does `*` for `@`."
    elif expected.ndim == 0 and (fits(got.sum(), expected) or fits(got.mean(), expected)):
        yield "Its terms are right, and still have to be combined into one number."
    elif got.shape == expected.shape[1:] and expected.ndim and fits(got, expected[-1:].squeeze(0)):
        yield "That is the last row alone. Keep every one."
    elif got.ndim == expected.ndim and got.shape[1:] == expected.shape[1:]:
        longer, shorter = (got, expected) if len(got) > len(expected) else (expected, got)
        fault = "is one too many" if longer is got else "is missing"
        noun = "entry" if got.ndim == 1 else "row"
        for end, rest in [("first", longer[1:]), ("last", longer[:-1])]:
            if fits(rest, shorter):
                yield f"The {end} {noun} {fault}: check the ends of a range or a slice."


def _value_slips(got: Array, expected: Array, fits: _Fits) -> Iterator[str]:
    if fits(-got, expected):
        yield "The sign is wrong."
        return
    if fits(np.abs(got), np.abs(expected)):
        yield "The sizes are right, but some of the signs are wrong."
    if fits(got, expected**2):
        yield "It is the square of the right value: a variance where a standard deviation belongs?"
    if (expected >= 0).any() and fits(got, np.sqrt(expected)):
        yield "It is the root of the right value: a standard deviation where a variance belongs?"
    if fits(1 / got, expected):
        yield "It is the reciprocal of the right value: is a quotient upside down?"
    elif _is_square(got) and fits(got @ expected, np.eye(len(got))):
        yield "It is the inverse of the right matrix."
    whole = got.size > 1 and got.any() and np.array_equal(got, np.trunc(got))
    if whole and (np.abs(got - expected) < 1).all():
        yield "It holds whole numbers: an array of integers drops the fractions put into it."
    yield from _constant_slips(got, expected, fits)


def _constant_slips(got: Array, expected: Array, fits: _Fits) -> Iterator[str]:
    """A common factor or offset. One number always has both, so it must be a familiar one."""
    known = np.isfinite(expected)
    varied = np.ptp(expected[known]) > 0 and np.count_nonzero(expected[known]) > 1
    factor = np.sum(got[known] * expected[known]) / np.sum(expected[known] ** 2)
    if got.size > 1 and not got[known].any():
        yield "It is zero throughout."
    elif factor and fits(got / factor, expected):
        size = max(abs(factor), 1 / abs(factor))
        names = [name for value, name in _FACTORS.items() if abs(size / value - 1) < LOOSE]
        if names or varied:
            suspect = names[0] if names else "a constant factor, such as a count or a step"
            yield f"It is {factor:.6g} times the right value: look for {suspect}."
    offset = np.mean((got - expected)[known])
    if fits(got - offset, expected) and (varied or abs(abs(offset) - 1) < 1e-9):
        yield f"It is too {'large' if offset > 0 else 'small'} by {abs(offset):.6g} throughout."


def _order_slips(got: Array, expected: Array, fits: _Fits) -> list[str]:
    if _is_square(got) and fits(got.T, expected):
        return ["It is the transpose of the right matrix."]
    for axis in range(got.ndim):
        ours, right = np.moveaxis(got, axis, 0), np.moveaxis(expected, axis, 0)
        along = f" along axis {axis}" if got.ndim > 1 else ""
        if fits(ours[::-1], right):
            return [f"It is in reverse order{along}."]
        shifts = {"late": (ours[1:], right[:-1]), "early": (ours[:-1], right[1:])}
        for side, (moved, wanted) in shifts.items():
            varied = len(wanted) > 1 and np.ptp(wanted, axis=0).any()  # or any shift would fit
            if varied and fits(moved, wanted):
                return [f"Its values come one place {side}{along}: an index is off by one."]
    if got.size > 1 and fits(np.sort(got, axis=None), np.sort(expected, axis=None)):
        return ["The values are right, but in the wrong places."]
    return []


def _is_square(array: Array) -> bool:
    return array.ndim == 2 and array.shape[0] == array.shape[1] > 1
