"""Tell whether a covariance has kept its digits.

Round-off is about 10⁻¹⁶ of the terms that were added up. A variance far smaller than those terms
is their difference, and has few digits left. That goes for the variance of any combination of
components, which the diagonal does not show. The test is relative, so units do not matter.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf

from dacore._core.arrays import Array, Matrix, all_finite

ROUND_OFF = 64 * np.finfo(float).eps  # a relative size below which a result counts as zero
RELIABLE = 1e-6  # a variance over this share of its terms still has ten digits


def keeps_digits(P: Array, terms: Array) -> bool:
    """Is P above ``RELIABLE * diag(terms)`` in every direction? Only then has the gap a root."""
    gap = P.copy()
    gap.flat[:: len(P) + 1] -= RELIABLE * terms  # the diagonal
    _, failed = dpotrf(gap, lower=True)
    return not failed and all_finite(terms)


def swamped(y: Array, d: Array, S_diagonal: Array, R: Array) -> bool:
    """Is a forecast so far off, or so vague, that its round-off exceeds an observation's error?

    Then even a square root has run out of digits. Round-off in y's own last digits is forgiven.
    """
    error = np.sqrt(R.diagonal())
    round_off = ROUND_OFF * (np.abs(d) + np.sqrt(S_diagonal))
    if not np.count_nonzero(round_off > error):  # the usual case, quickly
        return False
    return bool(((error > 0) & (round_off > error + 100 * ROUND_OFF * np.abs(y))).any())


def summed_variance(A: Matrix, variance: Array, noise: Matrix) -> Array:
    """What the diagonal of A P Aᵀ + noise would be if none of its terms cancelled."""
    return (abs(A) @ np.sqrt(variance)) ** 2 + noise.diagonal()
