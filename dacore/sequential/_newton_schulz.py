"""A short cut to the ensemble transform T = (I + Yᵀ Y)^-½, by matrix products alone.

For small matrices a few products cost far less than an eigendecomposition. The Newton-Schulz
iteration drives a pair of matrices to A^½ and A^-½. Since the eigenvalues of A are known to lie
between 1 and 1 + ‖Yᵀ Y‖, each step can be the cubic that is best for that interval, and the
number of steps that reach round-off is known before it starts.
"""

import math
from functools import lru_cache

import numpy as np

from dacore._core.arrays import Array

_LARGEST_NORM = 1000  # beyond it, the steps are too many and lose digits


def transform_matrix(Y: Array) -> Array | None:
    """T for one Y or a stack of them, or None where the eigendecomposition is the better way."""
    p, N = Y.shape[-2:]
    if 2 * p < N:
        return None
    gram = Y.mT @ Y
    flat = gram.reshape(*gram.shape[:-2], -1)
    norm = math.sqrt(np.vecdot(flat, flat).max())
    if not norm < _LARGEST_NORM:
        return None
    identity, steps = _plan(N, math.ceil(4 * math.log2(1 + norm)) + 1)
    root, T = gram + identity, None
    for i, (constant, slope) in enumerate(steps, start=1):
        W = slope * (root if T is None else T @ root)
        W += constant
        T = W if T is None else W @ T
        if i < len(steps):
            root = root @ W
    return T


@lru_cache(64)
def _plan(N: int, bound: int) -> tuple[Array, list[tuple[Array, float]]]:
    """I, and each step's W = a I + b T root, for eigenvalues from 1 to 2^(bound / 4).

    A step takes each root s of an eigenvalue of T root to s (a + b s²), which is closer to 1.
    """
    identity, steps = np.eye(N), []
    low, high = 1.0, 2 ** (bound / 8)
    while high - low > 1e-14:
        balance = low**2 + low * high + high**2  # then both ends go to the same value
        low, high = low * (balance - low**2), 2 * (balance / 3) ** 1.5
        scale = 2 / (low + high)
        steps.append((scale * balance * identity, -scale))
        low, high = scale * low, scale * high
    return identity, steps
