"""Read an answer in whichever container it came: list, array, sparse matrix, dict or pandas."""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from dacore._core.arrays import Array, as_floats
from dacore.teaching._checking.failure import CheckFailed


def require_filled(what: str, value: Any) -> None:
    if value is None or value is Ellipsis:
        raise CheckFailed(f"{what} is not filled in yet.")


def numbers(what: str, value: Any) -> Array:
    """The answer as an array of floats."""
    require_filled(what, value)
    if sparse.issparse(value):
        value = value.toarray()
    elif isinstance(value, Iterator):
        raise CheckFailed(f"{what} is an iterator, which can be read only once. Make it a list.")
    elif isinstance(value, Set):
        value = sorted(value)
    elif isinstance(value, np.ndarray | complex) and np.iscomplexobj(value):
        if np.max(np.abs(value.imag), initial=0) > 1e-12 * np.max(np.abs(value), initial=0):
            raise CheckFailed(f"{what} holds complex numbers, where real ones are wanted.")
        value = value.real  # as eigenvalues and Fourier transforms come
    try:
        return as_floats(what, value)
    except (TypeError, ValueError) as error:
        raise CheckFailed(f"{error}.") from None


def readings(what: str, got: Any, expected: Any) -> tuple[list[Array], Array]:
    """The ways to read ``got`` so that it lines up with ``expected``, the likeliest first."""
    labels = _labels(expected)
    if labels is not None:
        ordered = [numbers(what, item) for item in entries(what, got, labels)]
        wanted = [numbers("expected", item) for item in entries("expected", expected, labels)]
        flat = [item.item() if item.size == 1 else item for item in [*ordered, *wanted]]
        return [numbers(what, flat[: len(labels)])], numbers("expected", flat[len(labels) :])
    found = [numbers(what, got)]
    if is_pandas(got) and set(got.index) == set(range(len(got))):
        found.insert(0, numbers(what, got.sort_index()))  # positions that a grouping has shuffled
    return found, numbers("expected", expected)


def entries(what: str, value: Any, keys: Sequence[Any]) -> tuple[Any, ...]:
    """One item for each key: by label where the answer has that label, and otherwise in order."""
    require_filled(what, value)
    items = _items(what, value, len(keys))
    labels = _labels(value)
    if labels is None or (is_pandas(value) and labels == list(range(len(labels)))):
        labels = [None] * len(items)
    places = [_place(key, labels) for key in keys]
    if None in places:
        missing = keys[places.index(None)]
        # Names are the student's to choose. A number or a date means only itself.
        if any(label is not None for label in labels) and not isinstance(missing, str):
            raise CheckFailed(f"{what} has no entry for {missing}.")
        if len(items) != len(keys):
            raise CheckFailed(f"{what} must hold {_listed(keys)}, but has {len(items)} item(s).")
    spare = (place for place in range(len(items)) if place not in places)
    return tuple(items[next(spare) if place is None else place] for place in places)


def same_label(first: Any, second: Any) -> bool:
    """Equal, apart from case, spacing, round-off, and a number written as text."""
    if isinstance(first, Real) and isinstance(second, Real):
        return math.isclose(first, second, rel_tol=1e-9)
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(same_label, first, second))
    return _spelling(first) == _spelling(second)


def _spelling(label: Any) -> str:
    return " ".join(str(label).replace("_", " ").casefold().split())


def _place(key: Any, labels: list[Any]) -> int | None:
    """A label spelt exactly so comes first, since ``R`` and ``r`` may be two things."""
    known = [(place, label) for place, label in enumerate(labels) if label is not None]
    exact = [place for place, label in known if str(label) == str(key)]
    alike = [place for place, label in known if same_label(key, label)]
    return next(iter(exact + alike), None)


def _listed(keys: Sequence[Any]) -> str:
    return f"{len(keys)} items ({', '.join(map(str, keys))})"


def is_pandas(value: Any) -> bool:
    return hasattr(type(value), "iloc")


def _labels(value: Any) -> list[Any] | None:
    """The keys of a dict, the index of a Series, the columns of a table, or a tuple's fields."""
    if isinstance(value, Mapping) or is_pandas(value):
        return list(value.keys())
    return list(value._fields) if hasattr(value, "_fields") else None


def _items(what: str, value: Any, count: int) -> list[Any]:
    if isinstance(value, Mapping) or is_pandas(value):
        return [item for _, item in value.items()]
    if isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim):
        return list(value)
    raise CheckFailed(f"{what} must hold {count} item(s), but is one {type(value).__name__}.")
