"""From a row of y to an innovation: the one place that knows of gaps, angles and outliers."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from dacore._core.arrays import Array, Mask, as_number
from dacore._core.system import System
from dacore._core.whitening import ObservationErrors, observation_errors
from dacore.sequential._shared.digits import ROUND_OFF

_NUDGE = 1e-3  # of the way from one member to another


class Observations:
    """The checked rows of ``y``, and which of their values the ``gate`` has ``rejected``."""

    def __init__(self, system: System, y: Array, gate: float | None = None) -> None:
        if isinstance(gate, bool):
            raise TypeError(f"gate must be a number of standard deviations, such as 4; got {gate}")
        self.gate = None
        if gate is not None and not np.array_equal(gate, np.inf):
            self.gate = as_number("gate", gate, positive=True)
        self.system, self.y, self.present = system, y, ~np.isnan(y)
        self.rejected = np.zeros(y.shape, dtype=bool)

    def any_at(self, k: int) -> bool:
        return bool(np.count_nonzero(self.present[k]))

    def innovation(
        self, k: int, predicted: Array, variance: Array | Callable[[], Array]
    ) -> tuple[Mask, Array]:
        """Which values of row k to use, and ``y - predicted`` for those. There may be none.

        ``variance`` is that of all p predictions, without R. Only a gate needs it, so one that
        is costly may come as a function.
        """
        d, seen = self.system.difference(self.y[k], predicted), self.present[k]
        if self.gate is not None:
            variance = variance() if callable(variance) else variance
            S_diagonal = variance + self.system.R.variances(k)
            self.rejected[k] = self._outliers(k, d, S_diagonal, self.gate)
            seen = seen & ~self.rejected[k]
        return seen, d[seen]

    def _outliers(self, k: int, d: Array, S_diagonal: Array, gate: float) -> Mask:
        """Is each innovation beyond the gate? One that is not finite is a blow-up, and stays."""
        limit = gate * np.sqrt(np.maximum(S_diagonal, 0)) + ROUND_OFF * np.abs(self.y[k])
        return (np.abs(d) > limit) & np.isfinite(d)

    def unwrapped(
        self, predictions: Array, *, weights: Array | None = None, centre: Array | None = None
    ) -> Array:
        """Rows of predictions, with each angle moved by whole turns to lie nearest to ``centre``.

        Then 359° and 1° average to 0°, and not to 180°. The default is their mean direction.
        """
        period = self.system.period
        if period is None:
            return predictions
        length = np.where(np.isfinite(period), period, 0)
        if centre is None:
            on_a_circle = np.exp(2j * np.pi * predictions / period)
            direction = np.average(on_a_circle, axis=0, weights=weights)
            centre = np.angle(direction) / (2 * np.pi) * length
        return predictions - np.round((predictions - centre) / period) * length

    def predictions(self, states: Array, k: int, *, about_first: bool = False) -> Array:
        """H of each row, fit to be averaged: where H has wrapped an angle, that is undone."""
        H, period = self.system.H, self.system.period
        values = H.each(states, k)
        if period is None or not callable(H.value):  # a matrix never wraps
            return values
        unwrapped = self.unwrapped(values, centre=values[0] if about_first else None)
        # With a vague B, rows are truly whole turns apart. The slope of H tells how many, and
        # is believed if it foretells every row to within a tenth of a turn.
        nearby = H.each(states[0] + _NUDGE * (states - states[0]), k)
        foretold = unwrapped[0] + self.system.difference(nearby, values[0]) / _NUDGE
        miss = self.system.difference(foretold, unwrapped)
        is_believed = np.isfinite(period) & (np.abs(miss) < period / 10).all(axis=0)
        return np.where(is_believed, self.unwrapped(unwrapped, centre=foretold), unwrapped)

    def R(self, k: int, seen: Mask) -> Array:
        """The matrix R, for the values of row k that are ``seen``. It must not be written to."""
        if self.system.R.entries is None and np.count_nonzero(seen) == len(seen):
            return self._whole_R
        return self.system.R.dense(k, seen)

    @cached_property
    def _whole_R(self) -> Array:
        return self.system.R.dense()

    def errors(self, k: int) -> ObservationErrors | None:
        """R for the values of row k that `innovation` has chosen, or None if it chose none."""
        if self.gate is None or not self.rejected[k].any():
            return self._errors_of_whole_rows(k)
        seen = self.present[k] & ~self.rejected[k]
        return ObservationErrors(self.system.R, k, seen) if seen.any() else None

    @cached_property
    def _errors_of_whole_rows(self) -> Callable[[int], ObservationErrors | None]:
        return observation_errors(self.system.R, self.y)
