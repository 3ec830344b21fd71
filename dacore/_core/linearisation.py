"""Derivatives of an operator at one state."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dacore._core.arrays import Array

_MOST_COMPONENTS = 1000  # for which 2n calls at every step of every iteration are bearable


class Linearisation(NamedTuple):
    """``tangent`` takes one perturbation, or one in each row; ``adjoint`` takes one vector."""

    tangent: Callable[[Array], Array]
    adjoint: Callable[[Array], Array]


class Differences:
    """Jacobians by central differences, with steps that are a small share of each component.

    A component near zero takes its size from ``typical``, which comes from B. A vague B can make
    that far longer than the function's own scale, so it is shortened, once, until it suits.
    """

    def __init__(
        self, name: str, each: Callable[[Array], Array], xb: Array, typical: Array, single: bool
    ) -> None:
        if len(xb) > _MOST_COMPONENTS:
            raise ValueError(
                f"{name} must be an object with tangent(x, dx) and adjoint(x, a): finite "
                f"differences are used for up to {_MOST_COMPONENTS} components, and got "
                f"{len(xb)}. The ensemble filters need no derivatives"
            )
        self._each, self._sizes = each, typical.copy()
        self._share, self._round_off = (3e-3, 1e-5) if single else (1e-6, 1e-13)
        trial, unsuited = typical, (typical > np.abs(xb)) & ~self._compare(xb, typical)[0]
        for _ in range(12):
            if unsuited.any():
                trial = np.where(unsuited, trial / 30, trial)
                agree, moves = self._compare(xb, trial)
                found = unsuited & agree & moves  # steps too short to change anything agree too
                self._sizes[found], unsuited = trial[found], unsuited & ~found

    def _compare(self, x: Array, sizes: Array) -> tuple[Any, Any]:
        """For each component: does a tenth of the step give the same derivatives, and any?"""
        steps = self._share * sizes
        (long, values), (short, _) = self._slopes(x, steps), self._slopes(x, steps / 10)
        allowed = self._share * np.abs(short) + self._round_off * np.abs(values) / steps
        agree = (np.abs(long - short) <= allowed) & np.isfinite(allowed)
        return agree.all(axis=0), short.any(axis=0)

    def _slopes(self, x: Array, steps: Array) -> tuple[Array, Array]:
        nudges = np.diag(steps)
        above, below = np.split(self._each(np.vstack([x + nudges, x - nudges])), 2)
        return (above - below).T / ((x + steps) - (x - steps)), above.T

    def __call__(self, x: Array) -> Array:
        return self._slopes(x, self._share * np.maximum(np.abs(x), self._sizes))[0]
