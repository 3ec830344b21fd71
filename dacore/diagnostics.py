"""Scores for an estimate: against the truth, and from its innovations when there is no truth.

If the problem is right, the Kalman filter's innovations have mean zero, the covariance that the
filter expects, and no correlation from one time to another. Each of the three can be tested.
"""

from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dacore._core.arrays import Array, as_count, as_floats
from dacore._core.labels import Labels
from dacore.estimate import Estimate


@overload
def rmse(estimate: ArrayLike, truth: ArrayLike, axis: None = None) -> float: ...
@overload
def rmse(estimate: ArrayLike, truth: ArrayLike, axis: int) -> Array: ...
def rmse(estimate: ArrayLike, truth: ArrayLike, axis: int | None = None) -> Array | float:
    """The root-mean-square difference between two arrays of the same shape.

    The mean is over everything, or along ``axis``: for trajectories, ``axis=1`` gives one value
    for each time. Compare only components that share a unit. The columns of two pandas tables
    are matched by label.

    >>> rmse([[1, 7], [0, 0]], [[0, 0], [0, 0]], axis=1)
    array([5., 0.])
    """
    labels = Labels()
    first = as_floats("estimate", labels.learn("estimate", estimate, -1))
    second = as_floats("truth", labels.match("truth", truth, -1))
    if first.shape != second.shape:
        raise ValueError(
            f"estimate and truth must have the same shape; got {first.shape} and {second.shape}"
        )
    result = np.sqrt(np.mean((first - second) ** 2, axis=axis))
    return result if result.ndim else float(result)


@dataclass(frozen=True, kw_only=True, eq=False)
class InnovationStatistics:
    """Three tests of a run, from its normalised innovations ``z = d / √S``. Print it for a table.

    A p-value is the chance of a result at least this extreme if the problem is right, so a small
    one speaks against the problem. What a component has too few values for is NaN.

    Attributes
    ----------
    count : (p,)
        The number of innovations used, for each component of the observations.
    mean, bias_p_value : (p,)
        The mean of ``z``, which should be near 0, and its two-sided p-value.
    autocorrelation : (lags, p)
        Of ``z`` about its mean. Row 0 is lag 1. Each should be within about ``2 / √count`` of 0.
    whiteness_p_value : (p,)
        The Ljung-Box test of all the lags together. It is approximate, and needs ``count`` to
        be several times ``lags``.
    chi_squared, chi_squared_p_value
        The sum of ``dᵀ S⁻¹ d`` over time, per value observed, and its two-sided p-value. Above 1
        the filter is too confident, and below 1 too cautious.
    """

    count: NDArray[np.intp]
    mean: Array
    bias_p_value: Array
    autocorrelation: Array
    whiteness_p_value: Array
    chi_squared: float
    chi_squared_p_value: float

    def __str__(self) -> str:
        def chance(p_value: float) -> str:
            return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"

        lines = [
            f"chi-squared per observation {self.chi_squared:.2f} "
            f"({chance(self.chi_squared_p_value)})",
            f"component  count   mean  {'bias':9}  lag 1  whiteness",
        ]
        for i, count in enumerate(self.count):
            lines.append(
                f"{i:9}  {count:5}  {self.mean[i]:5.2f}  {chance(self.bias_p_value[i]):9}  "
                f"{self.autocorrelation[0, i]:5.2f}  {chance(self.whiteness_p_value[i])}"
            )
        return "\n".join(lines)


@np.errstate(all="ignore")
def innovation_statistics(
    estimate: Estimate, *, lags: int = 10, start: int = 0
) -> InnovationStatistics:
    """Test a filter's innovations for bias, size and whiteness. No truth is needed.

    For ``N`` normalised innovations with autocorrelations ``r[j]``, if the problem is right,

    ::

        bias         √N mean(z)                      ~ N(0, 1)
        size         Σ dᵀ S⁻¹ d                      ~ χ²(number of values observed)
        whiteness    N (N + 2) Σ r[j]² / (N - j)     ~ χ²(lags), for large N

    Rows before ``start`` are left out: use it to skip the spin-up from a vague background.
    Gaps are closed up, so a lag counts the observations of a component, not time steps. A value
    predicted with zero variance counts as a gap. Perfect observations that repeat one another
    are each counted, which makes ``chi_squared`` too small.

    >>> import dacore as da
    >>> river = da.Problem(M=1, H=1, R=15099, Q=1469.1, xb=0, B=1e7)
    >>> print(innovation_statistics(da.kalman_filter(river, da.datasets.nile().values), start=1))
    chi-squared per observation 1.00 (p = 0.962)
    component  count   mean  bias       lag 1  whiteness
            0     99  -0.08  p = 0.404   0.12  p = 0.213
    """
    from scipy.special import chdtr, chdtrc  # slow to import, and needed only here

    lags = as_count("lags", lags, 1)
    z, chi_squared = _normalised(estimate, as_count("start", start, 0))
    count = np.isfinite(z).sum(axis=0)
    mean = np.nansum(z, axis=0) / count
    r = np.column_stack([_autocorrelation(column[np.isfinite(column)], lags) for column in z.T])
    pairs = count - np.arange(1, lags + 1)[:, None]
    ljung_box = count * (count + 2) * np.sum(r**2 / pairs, axis=0)
    total = count.sum()
    smaller_tail = min(chdtr(total, chi_squared), chdtrc(total, chi_squared))
    return InnovationStatistics(
        count=count,
        mean=mean,
        bias_p_value=chdtrc(1, count * mean**2),
        autocorrelation=r,
        whiteness_p_value=chdtrc(lags, ljung_box),
        chi_squared=float(chi_squared / total),
        chi_squared_p_value=float(2 * smaller_tail),
    )


def _normalised(estimate: Estimate, start: int) -> tuple[Array, float]:
    """d / √S from row ``start`` on, NaN in the gaps, and the sum of dᵀ S⁻¹ d over those rows."""
    if not isinstance(estimate, Estimate):
        raise TypeError(f"estimate must be a dacore.Estimate; got {type(estimate).__name__}")
    d, S, chi_squared = estimate.innovation, estimate.innovation_variance, estimate.chi_squared
    if d is None or S is None or chi_squared is None:
        raise ValueError(
            "estimate must hold innovations, their variances and chi_squared, as a filter's "
            "does; got one without them"
        )
    z = np.where(S > 0, d / np.sqrt(S), np.nan)[start:]
    if np.isnan(z).all():
        raise ValueError(
            f"estimate must have an innovation to test from row start={start} on; "
            f"got none in its {len(d)} row(s)"
        )
    return z, float(np.nansum(chi_squared[start:]))


def _autocorrelation(z: Array, lags: int) -> Array:
    """At lags 1 to ``lags``; NaN where the series is too short to hold a pair."""
    r = np.full(lags, np.nan)
    anomaly = z - z.sum() / len(z)
    for lag in range(1, min(lags + 1, len(z))):
        r[lag - 1] = anomaly[lag:] @ anomaly[:-lag] / (anomaly @ anomaly)
    return r
