"""A gain, and what follows from it: the analysis covariance and the innovation's density."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dtrsv

from dacore._core.arrays import Array, Matrix

_AGREEMENT = 1e-6  # two values known for certain may differ by this share of their size


def analysis_covariance(B: Array, H: Matrix, R: Array, K: Array) -> Array:
    """Pa = (I - K H) B (I - K H)ᵀ + K R Kᵀ, which holds for any gain (Joseph's form).

    It forgives round-off in K, as (I - K H) B does not, and grouped like this costs n² p.
    """
    A = B - K @ (H @ B)  # (I - K H) B
    Pa = A - (A @ H.T - K @ R) @ K.T
    return (Pa + Pa.T) / 2


@dataclass(frozen=True)
class Gain:
    """K, with the innovation covariance S in factored form.

    ``decorrelate(d)`` splits an innovation into independent parts, which have ``variances``.
    """

    K: Matrix
    S_diagonal: Array
    decorrelate: Callable[[Array], Array]
    variances: Array

    @classmethod
    def from_cholesky(cls, K: Array, C: Array) -> "Gain":
        """For S = C Cᵀ, with C lower triangular."""

        def decorrelate(d: Array) -> Array:
            return C.diagonal() * dtrsv(C, d, lower=True)

        return cls(K, np.vecdot(C, C), decorrelate, C.diagonal() ** 2)

    def score(self, d: Array) -> tuple[float, float]:
        """dᵀ S⁻¹ d and log N(d; 0, S), leaving out the parts of d that were known for certain."""
        random = self.variances > 0
        parts, variances = self.decorrelate(d)[random], self.variances[random]
        chi_squared = float(parts @ (parts / variances))
        return chi_squared, -0.5 * (chi_squared + float(np.log(2 * np.pi * variances).sum()))

    def require_consistent(self, d: Array, H: Matrix, x: Array) -> None:
        """Refuse a perfect observation that disagrees with something known for certain."""
        certain = self.variances == 0
        if not np.count_nonzero(certain):
            return
        weights = np.column_stack([self.decorrelate(row) for row in np.eye(len(d))])[certain]
        moved = np.abs(x) + abs(self.K) @ np.abs(d)
        size = np.abs(weights) @ (np.abs(d) + abs(H) @ moved + np.sqrt(self.S_diagonal))
        if (np.abs(weights @ d) > _AGREEMENT * size).any():
            raise ValueError(
                "y contradicts what is already known with zero variance, and R gives that "
                "observation no error either. Make R, B or Q positive there"
            )
