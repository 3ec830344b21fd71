"""The Kalman filter's steps on a square root ``L`` of the covariance, ``P = L Lᵀ``.

Write the state as its mean plus ``L u``, where ``u`` is white noise. Both steps then only rotate
the noise and drop parts of it. Every Kalman-type method turns to them when ``P`` loses its digits.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr, solve_triangular

from dacore._core.arrays import Array, Matrix


def forecast_root(La: Array, M: Matrix, Q_root: Array) -> Array:
    """Lf, such that Lf Lfᵀ = M La Laᵀ Mᵀ + Q."""
    return triangular(np.hstack([M @ La, Q_root]))


def analyse_root(Lf: Array, H: Matrix, R_root: Array) -> tuple[Array, Array, Array]:
    """The gain K, the analysis root La, and the triangular root C of S."""
    p = len(R_root)
    V, U = np.linalg.qr(np.hstack([R_root, H @ Lf]).T, mode="complete")
    C, Z1, Z2 = U[:p].T, V[p:, :p], V[p:, p:]
    K = solve_triangular(C.T, (Lf @ Z1).T).T  # Lf Z1 C⁻¹
    return K, Lf @ Z2, C


def triangular(A: Array) -> Array:
    """A root of A Aᵀ with no more columns than rows: a triangle, but for the order of its rows.

    Taking the longest columns and rows first keeps their round-off out of the short ones.
    """
    U, rows = qr(A.T[longest_first(A)], mode="r", pivoting=True, check_finite=False)
    return U[: len(A), np.argsort(rows)].T


def longest_first(A: Array) -> NDArray[np.intp]:
    """The order of A's columns by falling size."""
    return np.argsort(-np.abs(A).max(axis=0), kind="stable")
