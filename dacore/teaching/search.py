"""Two searches that the labs' experiments need again and again."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from dacore._core.arrays import as_number

T = TypeVar("T")


def find_threshold(
    holds: Callable[[Any], Any], low: float, high: float, *, rtol: float = 0.01
) -> float:
    """The value between ``low`` and ``high`` at which ``holds(value)`` changes, by bisection.

    ``holds`` returns True or False, and must differ at the two ends. The result is right to
    ``rtol`` of its size. If it changes more than once, one of the changes is found.

    >>> round(find_threshold(lambda x: x**2 > 2, 0, 10, rtol=1e-6), 4)
    1.4142
    """
    low, high = sorted([as_number("low", low), as_number("high", high)])
    rtol = as_number("rtol", rtol, positive=True)
    at_low = _yes_or_no(holds, low)
    if at_low == _yes_or_no(holds, high):
        raise ValueError(
            f"the test is {at_low} at both {low:g} and {high:g}, so they do not bracket a change"
        )
    for _ in range(100):  # a change at 0 itself has no relative accuracy, so stop somewhere
        if high - low <= 2 * rtol * min(abs(low), abs(high)):
            break
        middle = math.sqrt(low * high) if low > 0 else (low + high) / 2
        if _yes_or_no(holds, middle) == at_low:
            low = middle
        else:
            high = middle
    return (low + high) / 2


def find_best(score: Callable[[T], Any], choices: Iterable[T], *, show: bool = True) -> T:
    """The choice with the smallest ``score(choice)``. NaN counts as the worst score.

    With ``show``, the scores are printed: all of them, or the best twelve.

    >>> find_best(lambda x: (x - 2) ** 2, [1, 2, 4])
    1: 1
    2: 0  (best)
    4: 4
    2
    """
    choices = list(choices)
    scores = [_score(score, choice) for choice in choices]
    if not any(value < math.inf for value in scores):
        raise ValueError(f"none of the {len(choices)} choices has a finite score")
    ranked = sorted(range(len(choices)), key=scores.__getitem__)
    if show:
        for place in sorted(ranked[:12]):
            choice = choices[place]
            label = f"{choice:g}" if isinstance(choice, float) else choice
            print(f"{label}: {scores[place]:.4g}" + ("  (best)" if place == ranked[0] else ""))
    return choices[ranked[0]]


def _yes_or_no(holds: Callable[[Any], Any], value: float) -> bool:
    result = holds(value)
    if not isinstance(result, bool | np.bool_):
        raise TypeError(
            f"the test must return True or False, as a comparison does; got {type(result).__name__}"
        )
    return bool(result)


def _score(score: Callable[[T], Any], choice: T) -> float:
    result = score(choice)
    try:
        value = float(result)
    except (TypeError, ValueError):
        raise TypeError(f"a score must be one number; got {result!r} for {choice!r}") from None
    return math.inf if math.isnan(value) else value
