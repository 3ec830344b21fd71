"""Derivatives of an operator at one state."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dacore._core.arrays import Array, short_way

MOST_COMPONENTS = 1000  # for which 2n calls at every step of every iteration are bearable
FEWEST_DIGITS = 6  # in a value, for its differences to give a derivative to three
_Each: TypeAlias = Callable[[Array], Array]  # the function's value for each row


class Linearisation(NamedTuple):
    """``tangent`` takes one perturbation, or one in each row; ``adjoint`` takes one vector."""

    tangent: Callable[[Array], Array]
    adjoint: Callable[[Array], Array]


class Precision(NamedTuple):
    eps: float
    share: float  # the usual difference step, as a share of a component
    round_off: float  # the relative error to allow in a function's value
    far: float  # how many of its own scales from the origin a value can be, for that step to do


DOUBLE = Precision(eps=2.0**-52, share=1e-6, round_off=1e-13, far=500)
SINGLE = Precision(eps=2.0**-23, share=3e-3, round_off=1e-5, far=10)


class Differences:
    """Jacobians by central differences, whatever the units and the origin.

    Each component has a scale on which the function is taken to be smooth. It comes from B, and
    if a vague B makes it too long it is shortened, once. The usual step is a small share of the
    component, or of its scale near zero. Far from the origin that step may pass over the features
    of the function, or be lost in the round-off of its value, so a second is tried there.
    """

    def __init__(
        self, each: _Each, xb: Array, scales: Array, precision: Precision, period: Array | None
    ) -> None:
        self._xb, self._precision, self._period = xb, precision, period
        self._scales, self._far = scales.copy(), np.full(len(xb), float(precision.far))
        unsuited = ~self._compare(each, scales)[0]
        for _ in range(12):
            if unsuited.any():
                scales = np.where(unsuited, scales / 30, scales)
                agree, moves = self._compare(each, scales)
                found = unsuited & agree & moves  # steps too short to change anything agree too
                self._scales[found], unsuited = scales[found], unsuited & ~found
                self._far[found] = 10  # a scale that only just suits leaves no margin

    def _balanced_steps(self, x: Array, scales: Array, distance: Array) -> Array:
        """Steps with as much error from curvature as from round-off, so far from the origin."""
        eps, share, _, _ = self._precision
        steps = scales * np.clip(np.cbrt(eps * distance), share, 0.1)
        return np.maximum(steps, 1000 * eps * np.abs(x))

    def _compare(self, each: _Each, scales: Array) -> tuple[Any, Any]:
        """For each component: does a tenth of the step give the same derivatives, and any?"""
        x, (_, share, round_off, _) = self._xb, self._precision
        steps = self._balanced_steps(x, scales, np.abs(x) / scales)
        (long, values), (short, _) = self._slopes(each, x, steps), self._slopes(each, x, steps / 10)
        terms = values + np.abs(short * x)
        allowed = share * np.abs(short) + round_off * terms / steps
        agree = (np.abs(long - short) <= allowed) & np.isfinite(allowed)
        return agree.all(axis=0), short.any(axis=0)

    def _slopes(self, each: _Each, x: Array, steps: Array) -> tuple[Array, Array]:
        """The Jacobian for these steps, and the size of the value behind each of its entries."""
        nudges = np.diag(steps)
        values = each(np.vstack([x + nudges, x - nudges]))
        above, below = values[: len(x)], values[len(x) :]
        rises = short_way(above - below, self._period)
        return rises.T / ((x + steps) - (x - steps)), np.abs(above.T)

    def __call__(self, each: _Each, x: Array) -> Array:
        scales, reach = self._scales, np.maximum(np.abs(x), np.abs(self._xb))
        steps = self._precision.share * np.maximum(reach, scales)
        usual, values = self._slopes(each, x, steps)
        sizes, changes = values.max(axis=1), np.abs(usual) @ scales
        far_inputs, far_values = reach > self._far * scales, sizes > self._precision.far * changes
        if not (far_inputs.any() or far_values.any()):
            return usual
        # A value that did not move may be constant, or may have lost its change in round-off.
        moved = changes > 0
        farthest = np.max(sizes[moved] / changes[moved], initial=0)
        otherwise = np.inf if (far_values & ~moved).any() else farthest
        distance = np.where(far_inputs, np.maximum(reach / scales, farthest), otherwise)
        other_steps, other = self._balanced_steps(x, scales, distance), usual
        with contextlib.suppress(ValueError):  # from `math`, if a longer step leaves its domain
            other, _ = self._slopes(each, x, other_steps)
        # The longer step has less round-off: use it wherever the shorter cannot show it is wrong.
        is_longer = other_steps > steps
        long, short = np.where(is_longer, other, usual), np.where(is_longer, usual, other)
        terms = (sizes + np.abs(short) @ np.abs(x))[:, None]
        round_off = 16 * self._precision.eps * terms / np.minimum(steps, other_steps)
        return np.where(np.abs(long - short) <= round_off, long, short)
