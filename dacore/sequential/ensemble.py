"""Ensemble Kalman filters: a handful of model runs stands in for the covariance matrix.

Each member is forecast with the full nonlinear model, and their scatter gives the gain. The
three filters share one cycle, and differ in how the analysis shrinks that scatter.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from dacore._core.arrays import Array, Seed, as_number, own_generator
from dacore._core.memory import require_memory
from dacore._core.progress import tracked
from dacore._core.system import System, system_of
from dacore._core.whitening import ObservationErrors, observation_errors
from dacore.estimate import Estimate
from dacore.localization import Localization, checked_weights
from dacore.problem import Problem
from dacore.sequential._ensemble_updates import perturbed_update, rotated, transform_update
from dacore.sequential._local import LocalUpdate
from dacore.sequential._shared.record import Record
from dacore.sequential.members import first_members, forecast_members

__all__ = ["enkf", "etkf", "letkf"]

_Update = Callable[[Array, Array, Array, ObservationErrors], tuple[Array, Array]]


def enkf(
    problem: Problem,
    y: ArrayLike,
    *,
    members: int | None = None,
    inflation: float = 1.0,
    localization: Localization | None = None,
    perturb: bool = True,
    initial: ArrayLike | None = None,
    rng: Seed = None,
    keep_ensemble: bool = False,
    progress: bool = False,
) -> Estimate:
    """The ensemble Kalman filter with perturbed observations.

    ::

        K     = X Yᵀ (Y Yᵀ + R)⁻¹                 X, Y: anomalies of x and H(x), over √(N - 1)
        xa[i] = xf[i] + K (y + v[i] - H(xf[i]))    v[i] ~ N(0, R), less their mean

    ``y`` is as for `kalman_filter`. ``M`` and ``H`` may be nonlinear, and ``R`` must be positive
    definite. The `Estimate` holds the members' mean and variance, and no likelihood.

    Parameters
    ----------
    members, initial
        How many members to draw from ``N(xb, B)``, 40 by default; or the members themselves,
        as ``(members, n)``.
    inflation
        Multiplies the anomalies after each analysis. The variances returned include it.
    localization
        Tapers ``X Yᵀ`` and ``Y Yᵀ``. They are ``n × p`` and ``p × p``: for large problems use
        `letkf`.
    perturb
        False leaves out ``v``, to show the spread collapsing without it.
    rng
        A seed or a generator. It is safe to use the seed that `simulate` had.
    keep_ensemble, progress
        Return the analysis members as ``.ensemble``; show a progress bar.

    Examples
    --------
    >>> problem = Problem(M=1, H=1, R=1, xb=0, B=1)
    >>> estimate = enkf(problem, [2], members=10_000, rng=0)
    >>> estimate.mean.round(1), estimate.variance.round(1)
    (array([[1.]]), array([[0.5]]))
    """
    system, rng, tapers = system_of(problem), own_generator(rng), None
    n, p = problem.n, problem.p
    require_memory(5 * p * (n + p), f"the gain for n = {n} and p = {p}", "Use etkf or letkf")
    if localization is not None:
        tapers = checked_weights(localization, n, p).toarray(), localization.obs_weights.toarray()
    ensemble = first_members(system, "members", members, 40, initial, rng)
    update = partial(perturbed_update, rng=rng if perturb else None, tapers=tapers)
    return _run(system, y, ensemble, update, inflation, False, rng, keep_ensemble, progress)


def etkf(
    problem: Problem,
    y: ArrayLike,
    *,
    members: int | None = None,
    inflation: float = 1.0,
    rotate: bool = False,
    initial: ArrayLike | None = None,
    rng: Seed = None,
    keep_ensemble: bool = False,
    progress: bool = False,
) -> Estimate:
    """The ensemble transform Kalman filter: a square-root filter, which perturbs nothing.

    ::

        T  = (I + Yᵀ R⁻¹ Y)^-½
        xa = xf + X T² Yᵀ R⁻¹ d            Xa = X T

    ``rotate`` also mixes the members at random after each analysis, which keeps their mean and
    covariance and stops one outlier from carrying all the spread. With a diagonal ``R`` no
    ``n × n`` or ``p × p`` matrix is formed. The other arguments are those of `enkf`.

    >>> problem = Problem(M=1, H=1, R=1, xb=0, B=1)
    >>> estimate = etkf(problem, [2], initial=[-1, 0, 1])
    >>> estimate.mean.round(9), estimate.variance.round(9)
    (array([[1.]]), array([[0.5]]))
    """
    system, rng = system_of(problem), own_generator(rng)
    ensemble = first_members(system, "members", members, 40, initial, rng)
    update = transform_update
    return _run(system, y, ensemble, update, inflation, rotate, rng, keep_ensemble, progress)


def letkf(
    problem: Problem,
    y: ArrayLike,
    *,
    localization: Localization,
    members: int | None = None,
    inflation: float = 1.0,
    rotate: bool = False,
    initial: ArrayLike | None = None,
    rng: Seed = None,
    keep_ensemble: bool = False,
    progress: bool = False,
) -> Estimate:
    """The local ETKF: each component gets a transform of its own, from nearby observations.

    For each component, the variance of each observation is divided by its weight in
    ``localization``; covariances between observations stay as they are. With a diagonal ``R``,
    time and memory are linear in ``n``. The other arguments are those of `etkf`.

    >>> problem = Problem(M=1, H=[[1, 0]], R=1, xb=[0, 0], B=1)
    >>> far_apart = Localization([0, 10], [0], half_width=1)
    >>> letkf(problem, [2], localization=far_apart, initial=[[-1, -1], [0, 0], [1, 1]]).mean
    array([[1., 0.]])
    """
    system, rng = system_of(problem), own_generator(rng)
    weights = checked_weights(localization, problem.n, problem.p)
    ensemble = first_members(system, "members", members, 40, initial, rng)
    update = LocalUpdate(weights, len(ensemble), correlated=not system.R.is_diagonal)
    return _run(system, y, ensemble, update, inflation, rotate, rng, keep_ensemble, progress)


@np.errstate(all="ignore")
def _run(
    system: System,
    y: ArrayLike,
    ensemble: Array,
    update: _Update,
    inflation: float,
    rotate: bool,
    rng: np.random.Generator,
    keep_ensemble: bool,
    progress: bool,
) -> Estimate:
    """Forecast the members, split them into mean and anomalies, update both, and inflate."""
    y, inflation = system.observations(y), as_number("inflation", inflation, positive=True)
    N, n = ensemble.shape
    require_memory(6 * N**2 * rotate, f"a rotation of {N} members", "Do not rotate so many")
    record = Record(y, n, False, **({"ensemble": (N, n)} if keep_ensemble else {}))
    errors = observation_errors(system.R, y)
    for k in tracked(range(len(y)), progress):
        if k > 0:
            ensemble = forecast_members(system, ensemble, k - 1, rng)
        x, X = _mean_and_anomalies(ensemble)
        record.forecast(k, x, variance := np.vecdot(X, X))
        if R := errors(k):
            predicted, Y = _mean_and_anomalies(system.H.each(ensemble, k)[:, R.seen])
            d = y[k][R.seen] - predicted
            record.sampled_innovation(k, R.seen, d, np.vecdot(Y, Y) + R.variances)
            try:
                increment, X = update(X, Y, d, R)
            except np.linalg.LinAlgError:
                raise record.blow_up(k) from None
            x, X = x + increment, inflation * (rotated(X, rng) if rotate else X)
            ensemble, variance = x + (N - 1) ** 0.5 * X.T, np.vecdot(X, X)
        record.analysis(k, x, variance, None)
        if keep_ensemble:
            record.store(k, ensemble=ensemble)
    return record.estimate()


def _mean_and_anomalies(members: Array) -> tuple[Array, Array]:
    """The mean of the rows, and their deviations from it as columns, over √(N - 1)."""
    mean = members.sum(axis=0) / len(members)
    return mean, (members - mean).T / (len(members) - 1) ** 0.5
