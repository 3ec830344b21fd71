"""The analysis steps of the ensemble filters.

Here members are columns, as in the book. X (n, N) holds their deviations from the mean over
√(N - 1), so that Pf = X Xᵀ, and Y (p, N) the same for H(x). Each step takes these, the mean's
innovation d and the observation errors R, and returns the mean's increment and the new X.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import helmert

from dacore._core.arrays import Array
from dacore._core.covariances import standardise
from dacore._core.whitening import ObservationErrors
from dacore.sequential._newton_schulz import transform_matrix


def perturbed_update(
    X: Array,
    Y: Array,
    d: Array,
    R: ObservationErrors,
    rng: np.random.Generator | None,
    tapers: tuple[Array, Array] | None,
) -> tuple[Array, Array]:
    """Give every member the same gain, and its own noisy copy of the observations."""
    PHt, HPHt = X @ Y.T, Y @ Y.T
    if tapers is not None:
        PHt, HPHt = tapers[0][:, R.seen] * PHt, tapers[1][R.seen][:, R.seen] * HPHt
    std, S = standardise(HPHt + R.matrix)  # so that pivoting does not depend on units
    K = np.linalg.solve(S, (PHt / std).T).T / std
    N = X.shape[1]
    noise = np.zeros_like(Y) if rng is None else R.draw(rng, N)
    noise = (noise - noise.mean(axis=1, keepdims=True)) / np.sqrt(N - 1)
    return K @ d, X + K @ (noise - Y)


def transform_update(X: Array, Y: Array, d: Array, R: ObservationErrors) -> tuple[Array, Array]:
    """Recombine the members so that their mean and covariance are those of the BLUE."""
    increment, X = quick_transform(X, R.whiten(Y), R.whiten(d)[:, None])
    return increment[:, 0], X


def transform(X: Array, Y: Array, d: Array) -> tuple[Array, Array]:
    """X T² Yᵀ d and X T, with T = (I + Yᵀ Y)^-½, when R = I. The arguments may be stacks."""
    values, U = _spectrum(Y)
    XU, shrink = X @ U, 1 / np.sqrt(1 + values[..., None, :])
    increment = (XU * shrink**2) @ (U.mT @ (Y.mT @ d))
    return increment, X + (XU * (shrink - 1)) @ U.mT


def quick_transform(X: Array, Y: Array, d: Array) -> tuple[Array, Array]:
    """`transform`, with T found by matrix products alone where that is quicker."""
    T = transform_matrix(Y)
    if T is None:
        return transform(X, Y, d)
    Xa = X @ T
    return Xa @ (T @ (Y.mT @ d)), Xa


def _spectrum(Y: Array) -> tuple[Array, Array]:
    """Yᵀ Y = U diag(values) Uᵀ, by a problem as small as the smaller side of Y."""
    if Y.shape[-2] < Y.shape[-1]:
        _, singular_values, Ut = np.linalg.svd(Y, full_matrices=False)
        return singular_values**2, Ut.mT
    values, U = np.linalg.eigh(Y.mT @ Y)
    return np.maximum(values, 0), U


def rotated(X: Array, rng: np.random.Generator) -> Array:
    """Mix the members at random, leaving their mean and covariance as they are."""
    basis = _zero_sum_basis(X.shape[1])
    rotation, triangle = np.linalg.qr(rng.standard_normal((len(basis), len(basis))))
    return X @ (basis.T @ (rotation * np.sign(triangle.diagonal())) @ basis)


_zero_sum_basis = lru_cache(1)(helmert)
