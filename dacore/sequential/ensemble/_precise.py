"""The ensemble analysis when some observations are far more precise than the forecast.

With R = I, such an observation has a huge row in Y, and forming Yᵀ Y or Y Yᵀ rounds away all the
others. But the analysis is also the least-squares solution of [Y; I] w = [d; 0]. QR with the
largest rows first and pivoted columns solves that to the precision of each row by itself.
"""

import numpy as np
from scipy.linalg import qr

from dacore._core.arrays import Array
from dacore._core.covariances import standardise

PRECISE = 1e7  # a size of Yᵀ Y from which forming it would cost half of the digits
_ROUND_OFF = 16 * np.finfo(float).eps


def precise_transform(X: Array, Y: Array, d: Array) -> tuple[Array, Array]:
    """X T² Yᵀ d and X T, with T = (I + Yᵀ Y)^-½, for any number of columns d."""
    order = _largest_first(Y)
    V, triangle = qr(Y[order].T, mode="economic", check_finite=False)
    Z = triangle.T  # Y in the basis V, which has no more vectors than Y has rows
    # Round-off must not let an observation that repeats others see a direction of its own.
    Z[np.abs(Z) < _ROUND_OFF * np.linalg.norm(Z, axis=1, keepdims=True)] = 0

    stacked = np.vstack([Z, np.eye(V.shape[1])])
    rows, Q = _largest_first(stacked), np.empty_like(stacked)
    Q[rows] = qr(stacked[rows], mode="economic", pivoting=True, check_finite=False)[0]
    top, bottom = Q[: len(Z)], Q[len(Z) :]  # bottom bottomᵀ = (I + Zᵀ Z)⁻¹
    U, shrink, _ = np.linalg.svd(bottom)
    XV = X @ V
    return XV @ bottom @ (top.T @ d[order]), X + (XV @ U * (shrink - 1)) @ (V @ U).T


def _largest_first(rows: Array) -> np.ndarray:
    return np.argsort(-np.abs(rows).max(axis=1), kind="stable")


def tapered_anomalies(
    X: Array, Y: Array, rho_xy: Array, rho_yy: Array
) -> tuple[Array, Array] | None:
    """An X and a Y whose plain products are the tapered ones; None if those are no covariance."""
    std, correlations = standardise(rho_yy * (Y @ Y.T))
    values, U = np.linalg.eigh(correlations)
    negligible = _ROUND_OFF * len(values) * values[-1]
    if values[0] < -negligible:
        return None
    U, roots = U[:, values > negligible], np.sqrt(values[values > negligible])
    return rho_xy * (X @ Y.T) / std @ U / roots, std[:, None] * U * roots
