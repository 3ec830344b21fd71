"""Faster forms of the ETKF's analysis when R = I, for one problem or a stack of them.

For small matrices a few products cost far less than an eigendecomposition. The Newton-Schulz
iteration drives a pair of matrices to G^½ and G^-½. The eigenvalues of G = I + Yᵀ Y lie between
1 and 1 + ‖Yᵀ Y‖, so the best cubic for each step, and the number of steps, are known in advance.
"""

import math
from functools import lru_cache

import numpy as np

from dacore._core.arrays import Array
from dacore.sequential.ensemble._precise import PRECISE, precise_transform

_LARGEST_NORM = 1000  # of Yᵀ Y: beyond it, Newton-Schulz takes too many steps and loses digits


def transform(X: Array, Y: Array, d: Array) -> tuple[Array, Array]:
    """X T² Yᵀ d and X T, with T = (I + Yᵀ Y)^-½. Here d is a column."""
    p, N = Y.shape[-2:]
    if 2 * p < N:  # Yᵀ Y has low rank, and is never formed
        _, singular_values, Ut = np.linalg.svd(Y, full_matrices=False)
        values, U = singular_values**2, Ut.mT
    else:
        gram = Y.mT @ Y
        flat = gram.reshape(*gram.shape[:-2], -1)
        norm = math.sqrt(np.vecdot(flat, flat).max())
        if norm < _LARGEST_NORM:
            T = _newton_schulz(gram, norm)
            Xa = X @ T
            return Xa @ (T @ (Y.mT @ d)), Xa
        values, U = np.linalg.eigh(gram)
    XU, shrink = X @ U, 1 / np.sqrt(1 + np.maximum(values, 0)[..., None, :])
    increment, Xa = (XU * shrink**2) @ (U.mT @ (Y.mT @ d)), X + (XU * (shrink - 1)) @ U.mT
    if values.max() > PRECISE:
        for i in map(tuple, np.argwhere(values.max(axis=-1) > PRECISE)):
            increment[i], Xa[i] = precise_transform(X[i], Y[i], d[i])
    return increment, Xa


def _newton_schulz(gram: Array, norm: float) -> Array:
    """(I + gram)^-½. The norm is rounded up to a power of 2^¼, so that plans can be reused."""
    identity, steps = _plan(gram.shape[-1], math.ceil(4 * math.log2(1 + norm)) + 1)
    root = gram + identity
    constant, slope = steps[0]
    T = W = constant + slope * root
    for constant, slope in steps[1:]:
        root = root @ W
        W = slope * (T @ root)
        W += constant
        T = W @ T
    return T


@lru_cache(64)
def _plan(N: int, bound: int) -> tuple[Array, list[tuple[Array, float]]]:
    """I, and each step's W = a I + b T root, for eigenvalues from 1 to 2^(bound / 4).

    A step takes each root s of an eigenvalue of T root to s (a + b s²), which is closer to 1.
    """
    identity, steps = np.eye(N), []
    low, high = 1.0, 2 ** (bound / 8)
    while high - low > 1e-14:  # until only round-off is left
        balance = low**2 + low * high + high**2  # then both ends go to the same value
        low, high = low * (balance - low**2), 2 * (balance / 3) ** 1.5
        scale = 2 / (low + high)
        steps.append((scale * balance * identity, -scale))
        low, high = scale * low, scale * high
    return identity, steps
