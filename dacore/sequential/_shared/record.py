"""Collect the steps of a sequential method into an `Estimate`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from dacore._core.arrays import Array, Mask, all_finite
from dacore._core.memory import require_memory
from dacore._core.progress import tracked
from dacore.estimate import BlowUpError, Estimate
from dacore.sequential._shared.gain import Gain


class Record:
    """Storage for one run, which also stops the run at the first value that is not finite."""

    def __init__(self, y: Array, n: int, keep_covariance: bool, **extra: tuple[int, ...]) -> None:
        """``extra`` names further fields of the estimate, with their shapes at one time."""
        times, p = y.shape
        shapes: dict[str, tuple[int, ...]] = {
            **dict.fromkeys(["mean", "variance", "forecast", "forecast_variance"], (n,)),
            **dict.fromkeys(["innovation", "innovation_variance"], (p,)),
            "chi_squared": (),
            **extra,
        }
        if keep_covariance:
            shapes["covariance"] = (n, n)
        require_memory(
            times * sum(map(math.prod, shapes.values())),
            f"the estimate for {times} times",
            "Run fewer steps at once, and keep no covariances or ensembles. A smoother always "
            "holds covariances; var4d and weak_var4d do not",
        )
        self._arrays = {name: np.full((times, *shape), np.nan) for name, shape in shapes.items()}
        self.keeps_covariance = keep_covariance
        self.surprise: float | None = None  # χ² per uncertain value observed at the latest time
        self.log_likelihood: float | None = None  # a method that defines it starts it at 0
        self.rejected: Mask | None = None
        self._bar: Iterator[int] | None = None

    def show_progress(self) -> None:
        """Count off the rows on a bar as they are stored, whichever form of a filter does them."""
        self._bar = iter(tracked(range(len(self._arrays["mean"])), show=True))
        self._count_off(1)  # the bar opens when it hands out its first row

    def _count_off(self, rows: int) -> None:
        if self._bar is not None:
            for _ in range(rows):
                next(self._bar, None)

    def store(self, k: int, **values: Any) -> None:
        for name, value in values.items():
            if not all_finite(value):
                raise self.blow_up(k)
            self._arrays[name][k] = value

    def blow_up(self, k: int) -> BlowUpError:
        return BlowUpError(k, self.estimate(until=k))

    def forecast(self, k: int, x: Array, variance: Array) -> None:
        self.store(k, forecast=x, forecast_variance=variance)
        self.surprise = None

    def innovation(self, k: int, seen: Mask, d: Array, gain: Gain) -> None:
        chi_squared, log_density = gain.score(d)
        self.scored_innovation(k, seen, d, gain.S_diagonal, chi_squared, log_density)
        if count := int(np.count_nonzero(gain.variances)):
            self.surprise = chi_squared / count

    def sampled_innovation(
        self, k: int, seen: Mask, d: Array, variance: Array, log_density: float = 0.0
    ) -> None:
        """An ensemble forms no S, so its χ² takes the innovations one at a time."""
        if not all_finite(variance):
            raise self.blow_up(k)
        self.scored_innovation(k, seen, d, variance, d @ (d / variance), log_density)

    def scored_innovation(
        self, k: int, seen: Mask, d: Array, variance: Array, chi_squared: Any, log_density: Any
    ) -> None:
        self._arrays["innovation"][k][seen] = d
        self._arrays["innovation_variance"][k][seen] = variance
        self._arrays["chi_squared"][k] = chi_squared
        self._count(log_density)

    def _count(self, log_density: Any) -> None:
        if self.log_likelihood is not None:
            self.log_likelihood += float(log_density)

    def stretch(self, rows: slice, fields: dict[str, Array], log_density: float) -> None:
        """Many times at once, from a caller that has checked them."""
        for name, array in self._arrays.items():
            array[rows] = fields[name]
        self._count_off(rows.stop - rows.start)
        self._count(log_density)

    def analysis(self, k: int, x: Array, variance: Array, covariance: Array | None) -> None:
        self.store(k, mean=x, variance=variance)
        if covariance is not None and self.keeps_covariance:
            self.store(k, covariance=covariance)
            np.fill_diagonal(self._arrays["covariance"][k], self._arrays["variance"][k])
        self._count_off(1)

    def estimate(self, until: int | None = None) -> Estimate:
        arrays: dict[str, Any] = {name: array[:until] for name, array in self._arrays.items()}
        if self.rejected is not None:
            arrays["rejected"] = self.rejected[:until]
        return Estimate(**arrays, log_likelihood=self.log_likelihood if until is None else None)
