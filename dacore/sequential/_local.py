"""The LETKF's analysis: one small transform for each component, from the observations near it.

The transforms are independent, so thousands of them are stacked into each matrix product.
"""

import numpy as np
from numpy.typing import NDArray

from dacore._core.arrays import Array, Matrix
from dacore._core.whitening import ObservationErrors
from dacore.sequential._ensemble_updates import quick_transform

_BLOCK = 2**17  # numbers in a stack of local matrices: few enough to stay in the cache


class LocalUpdate:
    """An analysis step, with each component's neighbours looked up once and for all."""

    def __init__(self, weights: Matrix, members: int, correlated: bool) -> None:
        most = max(np.diff(weights.indptr).max(), 1)
        size = max(_BLOCK // (most * max(members, most * correlated)), 1)
        starts = range(0, weights.shape[0], size)
        self._blocks = [(slice(i, i + size), *_neighbours(weights[i : i + size])) for i in starts]

    def __call__(self, X: Array, Y: Array, d: Array, R: ObservationErrors) -> tuple[Array, Array]:
        """Transform each row of X, with the observations' R divided by their weights."""
        table = np.zeros((len(R.seen), Y.shape[1] + 1))  # Y and d, with zeros in the gaps
        table[R.seen] = np.column_stack([Y, d]) / np.sqrt(R.variances)[:, None]
        correlations = None if R.is_diagonal else _correlations(R)
        increment, Xa = np.empty(len(X)), np.empty(X.shape)
        for rows, near, taper in self._blocks:
            local = table.take(near, axis=0)
            local *= taper
            if correlations is not None:
                local = _decorrelate(local, correlations[near[..., None], near[:, None]], taper)
            shifts, anomalies = quick_transform(X[rows, None], local[..., :-1], local[..., -1:])
            increment[rows], Xa[rows] = shifts[:, 0, 0], anomalies[:, 0]
        return increment, Xa


def _neighbours(weights: Matrix) -> tuple[NDArray[np.intp], Array]:
    """Each row's observations and the roots of their weights, padded with weight 0."""
    counts = np.diff(weights.indptr)
    filled = np.arange(max(counts.max(), 1)) < counts[:, None]
    near, taper = np.zeros(filled.shape, dtype=np.intp), np.zeros(filled.shape)
    near[filled], taper[filled] = weights.indices, np.sqrt(weights.data)
    return near, taper[..., None]


def _correlations(R: ObservationErrors) -> Array:
    correlations = np.zeros((len(R.seen), len(R.seen)))
    correlations[np.ix_(R.seen, R.seen)] = R.matrix / np.outer(*2 * [np.sqrt(R.variances)])
    return correlations


def _decorrelate(local: Array, correlations: Array, taper: Array) -> Array:
    """Whiten by the local R. Only its diagonal is divided by the weights, so they fade smoothly."""
    R = np.where(np.eye(taper.shape[1], dtype=bool), 1, taper * correlations * taper.mT)
    return np.linalg.solve(np.linalg.cholesky(R), local).astype(float, copy=False)
