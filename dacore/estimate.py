"""What methods return, and what they raise when a run blows up."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from textwrap import wrap
from typing import Any, TypeAlias

import numpy as np

from dacore._core.arrays import Array, Mask

# Whether a field is None depends on the method, which the caller knows and a type checker does
# not. With Any in place of None, it accepts `estimate.variance[0]` and still checks the array.
MaybeNone: TypeAlias = Any


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis:
    """A background combined with one set of observations. What a method does not define is None.

    Attributes
    ----------
    mean : (n,)
        The analysis ``xa``.
    innovation : (p,)
        ``y - H(xb)``, NaN where nothing was observed.
    covariance : (n, n)
        The error covariance ``Pa``. `blue` always gives it, and the others on request.
    gain : (n, p)
        ``K``, from `blue`. The column of a missing observation is zero.
    cost_history, converged
        From `var3d`: as for `Estimate`.
    ensembles : (iterations + 1, members, n)
        From `ensemble_kalman_inversion`: the members at the start and after each iteration.
    """

    mean: Array
    innovation: Array
    covariance: Array | MaybeNone = None
    gain: Array | MaybeNone = None
    cost_history: Array | MaybeNone = None
    converged: bool | MaybeNone = None
    ensembles: Array | MaybeNone = None

    def __repr__(self) -> str:
        return _describe(self, whole=True)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimate:
    """An estimated trajectory. What a method does not define is None.

    Attributes
    ----------
    mean, variance : (steps + 1, n)
        The analysis at each time, and the error variance that the method believes it has.
    forecast, forecast_variance : (steps + 1, n)
        The same just before each row of observations is used. Row 0 is the background.
    innovation, innovation_variance : (steps + 1, p)
        ``y - H(forecast)`` and its expected variance, the diagonal of ``H Pf Hᵀ + R``.
        Both are NaN where nothing was observed.
    chi_squared : (steps + 1,)
        ``dᵀ S⁻¹ d`` for the innovation ``d`` and its covariance ``S``. If the problem is right,
        its mean is the number of values observed at that time. NaN where there were none.
        Ensemble and particle filters use only the diagonal of ``S``, which keeps that mean but
        makes the p-value of `innovation_statistics` too small.
    log_likelihood
        The log of the probability density of all the observations, under the problem.
    covariance : (steps + 1, n, n)
        The full analysis covariances, kept only with ``keep_covariance=True``.
    ensemble : (steps + 1, members, n)
        The analysis members or particles, kept only with ``keep_ensemble=True``.
    weights : (steps + 1, particles)
        The weights of those particles.
    effective_size : (steps + 1,)
        The `effective_sample_size` of a particle filter's weights.
    cost_history
        A variational method's cost, at the background and after each iteration. With
        ``window=``, a list that holds one such array for each window.
    converged
        Whether it reached a minimum, in every window. If not, it has also warned.
    model_error : (steps, n)
        What weak-constraint 4D-Var added to each step of the model.
    factor : (steps + 1,)
        What `adaptive_kalman_filter` multiplied ``Q`` by, on leaving each time.
    rejected : (steps + 1, p)
        True for each observation that a filter's ``gate`` left out. It then counts as a gap.

    Notes
    -----
    Print an estimate for a summary. A filter's also remembers where its run ended, even when
    pickled, so it can be passed back as ``after=``.
    """

    mean: Array
    variance: Array | MaybeNone = None
    forecast: Array | MaybeNone = None
    forecast_variance: Array | MaybeNone = None
    innovation: Array | MaybeNone = None
    innovation_variance: Array | MaybeNone = None
    chi_squared: Array | MaybeNone = None
    log_likelihood: float | MaybeNone = None
    covariance: Array | MaybeNone = None
    ensemble: Array | MaybeNone = None
    weights: Array | MaybeNone = None
    effective_size: Array | MaybeNone = None
    cost_history: Array | list[Array] | MaybeNone = None
    converged: bool | MaybeNone = None
    model_error: Array | MaybeNone = None
    factor: Array | MaybeNone = None
    rejected: Mask | MaybeNone = None

    def __repr__(self) -> str:
        return _describe(self, whole=False)

    def __str__(self) -> str:
        if np.ndim(self.mean) != 2 or not np.size(self.mean):
            return repr(self)
        times, n = np.shape(self.mean)
        held = [field.name for field in fields(self) if getattr(self, field.name) is not None]
        lines = [f"Estimate of {_counted(n, 'component')} at {_counted(times, 'time')}"]
        for label, text in [*_last_state(self), *_health(self), ("fields", ", ".join(held))]:
            start = f"  {label:16}"
            lines += wrap(text, 79, initial_indent=start, subsequent_indent=" " * len(start))
        return "\n".join(lines)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))  # how a notebook shows it


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def _last_state(estimate: Estimate, shown: int = 4) -> Iterator[tuple[str, str]]:
    """The first few components at the last time, each with its standard deviation."""
    means = np.asarray(estimate.mean)[-1]
    for i, mean in enumerate(means[:shown]):
        std = np.nan if estimate.variance is None else np.asarray(estimate.variance)[-1, i] ** 0.5
        digits = 4
        if 0 < std < abs(mean) < np.inf:  # enough to reach the error's second digit
            digits = int(np.clip(np.log10(abs(mean) / std) + 3, 4, 16))
        error = "" if np.isnan(std) else f" ± {std:.3g}"
        yield "last state" if i == 0 else "", f"x[{i}] = {mean:.{digits}g}{error}"
    if len(means) > shown:
        yield "", f"and {len(means) - shown:,} more"


def _health(estimate: Estimate) -> Iterator[tuple[str, str]]:
    """Whatever the method has reported about how the run went."""
    if estimate.rejected is not None and np.any(estimate.rejected):
        yield "rejected", _counted(int(np.sum(estimate.rejected)), "observation")
    if estimate.innovation is not None:
        used = int(np.isfinite(estimate.innovation).sum())
        yield "used", _counted(used, "observation")
        if used and estimate.chi_squared is not None:
            each = np.nansum(estimate.chi_squared) / used
            yield "chi-squared", f"{each:.3g} per observation (near 1 if the problem is right)"
    if estimate.log_likelihood is not None:
        yield "log-likelihood", f"{estimate.log_likelihood:.2f}"
    if estimate.effective_size is not None:
        yield "effective size", f"{np.min(estimate.effective_size):,.1f} at its smallest"
    if estimate.converged is not None:
        yield "converged", "yes" if estimate.converged else "NO"


def _describe(result: Any, whole: bool) -> str:
    """The fields that are set. Arrays appear by shape, or ``whole`` if they are small."""

    def brief(value: Any) -> str:
        if isinstance(value, np.ndarray):
            return repr(value) if whole and value.size < 20 else f"<array {value.shape}>"
        return f"<{len(value)} arrays>" if isinstance(value, list) else str(value)

    values = ((field.name, getattr(result, field.name)) for field in fields(result))
    shown = ", ".join(f"{name}={brief(value)}" for name, value in values if value is not None)
    return f"{type(result).__name__}({shown})"


class BlowUpError(FloatingPointError):
    """A run left the range of floating-point numbers.

    Attributes
    ----------
    step
        The first time index at which a value was not finite.
    partial
        What the call would have returned, for the times before ``step``: enough to plot.

    Examples
    --------
    >>> import dacore as da
    >>> try:
    ...     da.free_run(da.Problem(M=1e200, H=1, R=1, xb=1, B=1), steps=5)
    ... except da.BlowUpError as error:
    ...     print(error.step, error.partial.shape)
    2 (2, 1)
    """

    def __init__(self, step: int, partial: Any) -> None:
        super().__init__(step, partial)
        self.step, self.partial = step, partial

    def __str__(self) -> str:
        return (
            f"the run blew up at step {self.step}: its values are no longer finite. Is the model "
            "unstable or its time step too long, H or a derivative undefined there, or any "
            "inflation or jitter too large? The earlier steps are in this error's `partial`"
        )
