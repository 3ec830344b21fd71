"""Turn what a user passes into float64 arrays, or say what is wrong with it."""

import math
from collections.abc import Callable
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Function: TypeAlias = Callable[..., Any]
Mask: TypeAlias = NDArray[np.bool_]
Matrix: TypeAlias = Any  # an Array or a SciPy sparse array
Seed: TypeAlias = int | np.random.Generator | None


def as_floats(name: str, value: Any) -> Array:
    """Return a new float64 array in which None and masked entries are NaN."""
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value.copy()
    if hasattr(value, "to_numpy") and hasattr(value, "isna"):  # pandas, whose NA is no float
        value = np.where(np.asarray(value.isna()), np.nan, value.to_numpy(dtype=object))
    try:
        if isinstance(value, list | tuple) and any(map(np.ma.isMaskedArray, value)):
            value = [as_floats(name, row) for row in value]
        raw = np.asanyarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array; its rows differ in length") from None
    try:
        if raw.dtype.kind not in "biufO":
            raise TypeError
        return np.array(np.ma.filled(raw.astype(float), np.nan))
    except (TypeError, ValueError):
        came = f"{type(value).__name__} holding {raw.dtype.name}"
        raise TypeError(f"{name} must hold real numbers; got {came}") from None


def all_finite(array: Array) -> bool:
    """Is there no NaN or infinity? The dot product settles the usual case in half the time."""
    return math.isfinite(np.vdot(array, array)) or bool(np.isfinite(array).all())


def short_way(difference: Array, period: Array | None) -> Array:
    """Take whole turns off the angles along the last axis. ``period`` is inf for the rest."""
    if period is None:
        return difference
    turns = np.round(difference / period)
    return difference - turns * np.where(np.isfinite(period), period, 0)


def as_finite(name: str, value: Any) -> Array:
    """Return a new float64 array with no NaN or infinity in it."""
    if value is None:
        raise TypeError(f"{name} must be a number or an array; got None")
    array = as_floats(name, value)
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]
        where = f" at index {index.tolist()}" if array.ndim else ""
        raise ValueError(f"{name} must be finite; got {np.atleast_1d(array)[tuple(index)]}{where}")
    return array


def as_vector(name: str, value: Any, size: int | None = None) -> Array:
    """Return a finite 1-D array. A scalar has one component, and a column is flattened."""
    array = as_finite(name, value)
    if array.size == 0 or array.ndim > 2 or (array.ndim == 2 and 1 not in array.shape):
        raise ValueError(f"{name} must be a non-empty 1-D array; got shape {array.shape}")
    if size is not None and array.size != size:
        raise ValueError(f"{name} must have {size} component(s); got {array.size}")
    return array.ravel()


def as_states(name: str, value: Any, size: int) -> Array:
    """Return one state, or one in each row, of a model with ``size`` components."""
    array = as_floats(name, value)
    if array.shape[-1:] != (size,):
        raise ValueError(
            f"{name} must have {size} components along its last axis, as this model does; "
            f"got shape {array.shape}"
        )
    return array


def as_result(name: str, result: Any, shape: tuple[int, ...] | None) -> Array:
    """Check what a user's function returned: a vector (of any length, for None), or rows."""
    if result is None:
        raise TypeError(f"{name} must return an array; it returned None. Is `return` missing?")
    array = as_floats(f"the result of {name}", result)
    if array.shape == shape:
        return array
    if shape and len(shape) == 2:
        if shape[1] == 1 and array.shape == shape[:1]:
            return array[:, None]
        raise ValueError(
            f"{name} is marked as vectorized, so it must return a row for each row that it is "
            f"given, with shape {shape}; it returned shape {array.shape}"
        )
    if array.size != max(array.shape, default=1) or shape not in (None, (array.size,)):
        raise ValueError(
            f"{name} must return a 1-D array of {shape[0] if shape else 'p'} value(s); "
            f"it returned shape {array.shape}"
        )
    return array.ravel()


def as_number(name: str, value: Any, *, positive: bool = False) -> float:
    """Return one finite number."""
    array = as_finite(name, value)
    if array.ndim:
        raise ValueError(f"{name} must be a single number; got shape {array.shape}")
    if positive and array <= 0:
        raise ValueError(f"{name} must be positive; got {float(array):g}")
    return float(array)


def as_count(name: str, value: Any, minimum: int) -> int:
    """Return a whole number that is at least ``minimum``."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer; got {value!r}")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}; got {value}")
    return int(value)


def as_generator(rng: Seed) -> np.random.Generator:
    """Return a random generator without touching NumPy's global one."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        expected = "a non-negative integer seed or a numpy.random.Generator"
        raise type(error)(f"rng must be {expected}; got {rng!r}") from None


def own_generator(rng: Seed) -> np.random.Generator:
    """A filter's stream. Given the seed of `simulate`, it must not draw the truth as a member."""
    return np.random.default_rng(as_generator(rng).integers(2**63, size=2))


def as_observations(y: Any, p: int) -> Array:
    """Return ``y`` with one row per time and ``p`` columns; NaN marks what was not observed."""
    if y is None:
        raise TypeError("y must be an array of observations; got None")
    if hasattr(y, "select_dtypes"):  # a pandas table
        dated = [column for column, dtype in y.dtypes.items() if dtype.kind == "M"]
        if dated:
            raise TypeError(f"y must hold only readings; got dates. Pass y.set_index({dated[0]!r})")
    given = as_floats("y", y)
    rows = given
    if given.ndim < 2:
        rows = given.reshape(-1, 1) if p == 1 else given.reshape(1, -1)
    if rows.ndim != 2 or rows.shape[1] != p or not len(rows):
        hint = ". Pass its transpose, y.T" if given.ndim == 2 and len(given) == p else ""
        raise ValueError(
            f"y must have shape (steps + 1, {p}): a row for each time, and a column for each of "
            f"the {p} value(s) that H returns; got shape {given.shape}{hint}"
        )
    if np.isinf(rows).any():
        row, column = np.argwhere(np.isinf(rows))[0]
        raise ValueError(
            f"y must be finite, or NaN where nothing was observed; got {rows[row, column]} "
            f"in row {row}, column {column}"
        )
    return rows


def as_weights(weights: Any) -> Array:
    """Return weights that sum to 1 along the last axis."""
    w = np.atleast_1d(as_finite("weights", weights))
    if (w < 0).any() or not w.any(axis=-1).all():
        raise ValueError(
            "weights must be non-negative, and not all zero; got some that are not. "
            "If they are logarithms, pass np.exp(weights - weights.max())"
        )
    w /= w.max(axis=-1, keepdims=True)  # or the sum could overflow
    return w / w.sum(axis=-1, keepdims=True)
