"""Let the observations choose the error variances.

The density of a whole record is the product of the densities of its innovations, so one run of
the filter scores a problem, and `maximum_likelihood` searches for the best score. When the model
error changes as time goes by, `adaptive_kalman_filter` adjusts it during the run instead.
"""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from dacore._core.arrays import Array, as_count, as_number
from dacore._core.forms import ObservationsLike
from dacore._core.progress import counter
from dacore._core.system import system_of
from dacore.estimate import BlowUpError, Estimate
from dacore.problem import Problem
from dacore.sequential._shared.cycle import Gaussian
from dacore.sequential.kalman.filter import KalmanCycle, kalman_filter

__all__ = ["Fit", "adaptive_kalman_filter", "maximum_likelihood"]

# Differences of logarithms, so none depends on units.
_SEARCH_RANGE = np.log(1e30)  # of a parameter, either side of its start
_TOLERANCE = 1e-4  # of a parameter, and of the likelihood
_FACTOR_RANGE = np.log(1e6)  # of the adaptive factor, either side of 1


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """The most likely parameters that a search found.

    Attributes
    ----------
    parameters, problem, log_likelihood
        The values by name, the problem built from them, and its score.
    converged
        Whether the search ended on a peak. If not, the rest describes the best point it met.
    """

    parameters: dict[str, float]
    problem: Problem
    log_likelihood: float
    converged: bool


def maximum_likelihood(
    build: Callable[..., Problem],
    y: ObservationsLike,
    start: Mapping[str, float],
    *,
    max_iterations: int = 1000,
    progress: bool = False,
) -> Fit:
    """Find the positive parameters under which the observations are most probable.

    ::

        log p(y) = -½ Σ (dᵀ S⁻¹ d + log det 2π S)

    ``build(**parameters)`` returns a `Problem`, and ``start`` holds a first guess for each name.
    The search is Nelder and Mead's, on the logarithms. It is local, and runs `kalman_filter`
    about a hundred times for two parameters, so it suits a handful of them.

    If it runs out of iterations, or the likelihood does not fall on both sides of some parameter
    (as when a variance heads for zero), it warns and ``converged`` is False.

    >>> import dacore as da
    >>> river = Problem(M=1, H=1, R=1, xb=0, B=1e12)
    >>> fit = maximum_likelihood(river.replace, da.datasets.nile().values, {"R": 1e4, "Q": 1e3})
    >>> round(fit.parameters["R"], -1), round(fit.parameters["Q"], -1), fit.converged
    (15100.0, 1470.0, True)
    """
    from scipy.optimize import minimize  # slow to import, and needed only here

    max_iterations = as_count("max_iterations", max_iterations, 1)
    first = _first_guess(build, y, start)

    def parameters(logs: Array) -> dict[str, float]:
        return {name: first[name] * float(np.exp(logs[i])) for i, name in enumerate(first)}

    def cost(logs: Array) -> float:
        try:
            return -_log_likelihood(build(**parameters(logs)), y)
        except BlowUpError:
            return np.inf

    origin, steps = np.zeros(len(first)), np.eye(len(first))
    limits = {"xatol": _TOLERANCE, "fatol": _TOLERANCE, "maxiter": max_iterations}
    with counter(progress, "iteration") as tick:
        search = minimize(
            cost,
            origin,
            method="Nelder-Mead",
            bounds=[(-_SEARCH_RANGE, _SEARCH_RANGE)] * len(first),
            callback=lambda _: tick(),
            options=limits | {"initial_simplex": np.vstack([origin, steps])},
        )
    best, fault = parameters(search.x), ""
    if not search.success:
        fault = f"it was still searching after max_iterations={max_iterations}"
    elif flat := [
        f"{name}={best[name]:.3g}"
        for name, step in zip(best, steps / 2, strict=True)
        if min(cost(search.x - step), cost(search.x + step)) < search.fun + _TOLERANCE
    ]:
        fault = (
            f"the likelihood has no peak at {', '.join(flat)}. The best value may be zero, y may "
            "say nothing about it, or start may be too far off"
        )
    if fault:
        warnings.warn(f"maximum_likelihood did not converge: {fault}", RuntimeWarning, stacklevel=2)
    return Fit(
        parameters=best,
        problem=build(**best),
        log_likelihood=-float(search.fun),
        converged=not fault,
    )


def _first_guess(
    build: Callable[..., Problem], y: ObservationsLike, start: Mapping[str, float]
) -> dict[str, float]:
    """``start`` as floats, once it is known to give a problem that can score ``y``."""
    if not callable(build):
        raise TypeError(
            "build must be a function that returns a Problem, such as problem.replace; "
            f"got {type(build).__name__}"
        )
    if not isinstance(start, Mapping):
        raise TypeError(f"start must be a dict of names and values; got {type(start).__name__}")
    if not start:
        raise ValueError("start must name at least one parameter; got an empty dict")
    first = {name: as_number(f"start[{name!r}]", start[name], positive=True) for name in start}
    problem = build(**first)
    if not isinstance(problem, Problem):
        raise TypeError(f"build must return a dacore.Problem; got {type(problem).__name__}")
    if np.isnan(system_of(problem).observations(y)).all():
        raise ValueError("y must hold at least one observation; got only gaps")
    score = _log_likelihood(problem, y)
    if not np.isfinite(score):
        raise ValueError(f"start must give y a finite log-likelihood; got {score}")
    return first


def _log_likelihood(problem: Problem, y: ObservationsLike) -> float:
    score = kalman_filter(problem, y).log_likelihood
    assert score is not None
    return score


def adaptive_kalman_filter(
    problem: Problem,
    y: ObservationsLike,
    *,
    memory: float = 30,
    after: Estimate | None = None,
    gate: float | None = None,
    keep_covariance: bool = False,
    progress: bool = False,
) -> Estimate:
    """The Kalman filter, with ``Q`` rescaled until the innovations have the size it expects.

    This is covariance matching. The factor ``λ`` starts at 1, and after an analysis of ``p`` values

    ::

        log λ += (dᵀ S⁻¹ d / p - 1) / memory          Pf = M Pa Mᵀ + λ Q

    so it comes to rest where χ² per observation averages 1, as it does for the true ``Q``. No
    step may add more than 1 to ``log λ``, and ``λ`` stays within a factor of a million of 1.
    The `Estimate` also has ``.factor``: entry ``k`` is the ``λ`` of the step from ``k`` to
    ``k + 1``.

    ``memory`` is the number of analyses over which innovations twice the expected variance would
    multiply ``λ`` by e. A longer one gives a steadier and slower factor. Settling takes several
    times ``memory``, and longer when the gain is small. ``R`` and the shape of ``Q`` are trusted:
    an error in them is blamed on ``λ``. The other arguments are those of `kalman_filter`, and
    ``after`` carries ``λ`` on too.

    >>> import dacore as da
    >>> problem = Problem(M=1, H=1, R=1, xb=0, B=1, Q=1)
    >>> truth, y = da.simulate(problem.replace(Q=10), steps=1000, rng=0)
    >>> round(adaptive_kalman_filter(problem, y).factor[200:].mean())
    10
    """
    Q = system_of(problem).Q
    if Q is None or (Q.value.size and not Q.value.any()):
        raise ValueError("problem must have a Q to rescale; got a perfect model")
    if as_number("memory", memory) < 1:
        raise ValueError(f"memory must be at least 1; got {memory}")
    cycle = _AdaptiveCycle(problem, y, after=after, gate=gate)
    cycle.memory, cycle.factors = memory, np.empty(len(cycle.y))
    cycle.log_factor = cycle.piece.carried.get("log_factor", 0.0)
    cycle.model_error_factor = np.exp(cycle.log_factor)
    estimate = cycle.run(keep_covariance=keep_covariance, progress=progress)
    return cycle.piece.finish(replace(estimate, factor=cycle.factors), log_factor=cycle.log_factor)


class _AdaptiveCycle(KalmanCycle):
    """The Kalman filter's cycle, which rescales Q after each analysis."""

    memory: float
    factors: Array
    log_factor: float

    def advance(self, state: Gaussian, k: int) -> tuple[Gaussian, int]:
        state, next_row = super().advance(state, k)
        if self.record.surprise is not None:
            self.log_factor += min((self.record.surprise - 1) / self.memory, 1)
            self.log_factor = min(max(self.log_factor, -_FACTOR_RANGE), _FACTOR_RANGE)
        self.model_error_factor = self.factors[k] = np.exp(self.log_factor)
        return state, next_row
