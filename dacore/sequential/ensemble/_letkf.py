"""The LETKF: one small transform for each component, from the observations near it."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dacore._core.arrays import Array, Matrix, Seed
from dacore._core.covariances import Covariance, standardise
from dacore._core.forms import ObservationsLike
from dacore._core.system import system_of
from dacore._core.whitening import ObservationErrors
from dacore.estimate import Estimate
from dacore.localization import Localization, checked_weights
from dacore.problem import Problem
from dacore.sequential.ensemble._cycle import Cycle
from dacore.sequential.ensemble._etkf import etkf_analysis
from dacore.sequential.ensemble._transforms import transform

_BLOCK = 2**17  # numbers in a stack of local matrices: few enough to stay in the cache
_Block = tuple[slice, NDArray[np.intp], Array]


def letkf_analysis(X: Array, Y: Array, d: Array, r: Array, rho: Array) -> tuple[Array, Array]:
    """The mean's increment and the new anomalies, for uncorrelated errors of variances r."""
    increment, Xa = np.empty(len(X)), np.empty(X.shape)
    for i in range(len(X)):
        increment[[i]], Xa[[i]] = etkf_analysis(X[[i]], Y, d, np.diag(rho[i] / r))
    return increment, Xa


def letkf(
    problem: Problem,
    y: ObservationsLike,
    *,
    localization: Localization,
    members: int | None = None,
    inflation: float = 1.0,
    rotate: bool = False,
    initial: ArrayLike | None = None,
    rng: Seed = None,
    after: Estimate | None = None,
    gate: float | None = None,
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
    cycle = Cycle(problem, y, members=members, initial=initial, rng=rng, after=after, gate=gate)
    weights = checked_weights(localization, problem.n, problem.p, system_of(problem))
    update = partial(_update, list(_blocks(weights, len(cycle.sample.first), system_of(problem).R)))
    return cycle.run(update, inflation, rotate=rotate, keep=keep_ensemble, progress=progress)


def _update(
    blocks: list[_Block], X: Array, Y: Array, d: Array, R: ObservationErrors
) -> tuple[Array, Array]:
    """`letkf_analysis` in its faster form, with a block of components in each matrix product."""
    table = np.zeros((len(R.seen), Y.shape[1] + 1))  # Y and d, with zeros in the gaps
    table[R.seen] = np.column_stack([Y, d]) / np.sqrt(R.variances)[:, None]
    if not R.is_diagonal:
        correlations = np.zeros((len(R.seen), len(R.seen)))
        correlations[np.ix_(R.seen, R.seen)] = standardise(R.matrix)[1]
    increment, Xa = np.empty(len(X)), np.empty(X.shape)
    for rows, near, taper in blocks:
        local = table.take(near, axis=0)
        local *= taper
        if not R.is_diagonal:
            local = _decorrelate(local, correlations[near[..., None], near[:, None]], taper)
        shifts, anomalies = transform(X[rows, None], local[..., :-1], local[..., -1:])
        increment[rows], Xa[rows] = shifts[:, 0, 0], anomalies[:, 0]
    return increment, Xa


def _blocks(weights: Matrix, members: int, R: Covariance) -> Iterator[_Block]:
    """Runs of components, with their observations and the roots of the weights, padded with 0."""
    most = max(np.diff(weights.indptr).max(), 1)
    size = max(_BLOCK // (most * (members if R.is_diagonal else max(members, most))), 1)
    for start in range(0, weights.shape[0], size):
        block = weights[start : start + size]
        counts = np.diff(block.indptr)
        filled = np.arange(max(counts.max(), 1)) < counts[:, None]
        near, taper = np.zeros(filled.shape, dtype=np.intp), np.zeros(filled.shape)
        near[filled], taper[filled] = block.indices, np.sqrt(block.data)
        yield slice(start, start + size), near, taper[..., None]


def _decorrelate(local: Array, correlations: Array, taper: Array) -> Array:
    """Whiten by the local R. Only its diagonal is divided by the weights, so they fade smoothly."""
    R = np.where(np.eye(taper.shape[1], dtype=bool), 1, taper * correlations * taper.mT)
    return np.linalg.solve(np.linalg.cholesky(R), local).astype(float, copy=False)
