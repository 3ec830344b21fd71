"""The analysis on a square root, for observations of any precision.

Ordinary observations are taken all at once. If one is perfect or very precise, their errors are
made independent and they are taken in turn, which gives the same analysis and only ever divides
by a scalar. Every threshold is relative, so the answer does not depend on units.
"""

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.linalg.lapack import dpotrf, dpstrf

from dacore._core.arrays import Array, Matrix
from dacore._core.covariances import square_root, standardise
from dacore.sequential._shared.digits import ROUND_OFF, keeps_digits, summed_variance
from dacore.sequential._shared.gain import Gain
from dacore.sequential._shared.roots import analyse_root, triangular


def condition(L: Array, H: Matrix, R: Array) -> tuple[Gain, Array]:
    """The gain and the analysis root, for a background covariance L Lᵀ."""
    terms = summed_variance(H, np.vecdot(L, L), R)
    if keeps_digits(R, terms):
        K, La, C = analyse_root(L, H, dpotrf(R, lower=True)[0])
        return Gain.from_cholesky(K, C), La
    return _in_turn(L, H, R, terms)


def _in_turn(L: Array, H: Matrix, R: Array, terms: Array) -> tuple[Gain, Array]:
    """The same, built up one observation at a time. ``terms`` is the size of S's diagonal."""
    T, noise = _independent_errors(R, terms)
    S_diagonal = np.sum((H @ L) ** 2, axis=1) + R.diagonal()
    K, news, variances = np.zeros(H.T.shape), np.zeros(R.shape), noise.copy()
    rows, row_terms, before = T @ H, np.abs(T) @ abs(H), np.vecdot(L, L)
    # The most telling first: a lesser one could move a vague component far, for it to undo.
    signal = np.sum((rows @ L) ** 2, axis=1)
    with np.errstate(all="ignore"):
        order = np.argsort(noise / signal, kind="stable")
    for i in order:
        # This maps d to the part of observation i that the others left open.
        news[i] = T[i] - rows[i] @ K
        f, f_terms = rows[i] @ L, row_terms[i] @ np.abs(L)
        if noise[i] == 0:  # a perfect observation would take any round-off for information
            f_terms = np.linalg.norm(f_terms)
        f[np.abs(f) <= ROUND_OFF * f_terms] = 0
        if f.any():  # otherwise the state already knows this combination exactly
            variances[i] += f @ f
            K += np.outer(L @ (f / variances[i]), news[i])
            L = _reflect(L, f, noise[i])
            if noise[i] == 0:
                L[np.vecdot(L, L) <= ROUND_OFF**2 * before] = 0  # certain, but for round-off
    return Gain(K, S_diagonal, lambda d: news @ d, variances), L


def _reflect(L: Array, f: Array, r: float) -> Array:
    """`analyse_root` for one observation, with f = H L and r = R: one Householder reflection."""
    v = np.append(f, np.sqrt(r))
    v /= np.linalg.norm(v)
    seen = np.abs(v).argmax()  # reflecting onto the longest entry spares the short ones
    v[seen] += np.sign(v[seen])
    before = np.column_stack([L, np.zeros(len(L))])
    after = before - np.outer(before @ v, v / abs(v[seen]))
    after[np.abs(after) <= ROUND_OFF * np.abs(before)] = 0
    return np.delete(after, seen, axis=1)


def _independent_errors(R: Array, terms: Array) -> tuple[Array, Array]:
    """A matrix T of determinant ±1, and the variances r, such that T R Tᵀ = diag(r)."""
    if np.count_nonzero(R) == np.count_nonzero(R.diagonal()):
        return np.eye(len(R)), R.diagonal()
    if keeps_digits(R, R.diagonal()):
        order = np.argsort(terms / R.diagonal())  # the precise last, or they would drown the rest
        C = cholesky(R[np.ix_(order, order)], lower=True)
        T = solve_triangular(C / C.diagonal(), np.eye(len(R))[order], lower=True)
        return T, C.diagonal() ** 2
    std, correlation = standardise(R)
    values, vectors = np.linalg.eigh(correlation)
    values = np.where(values > ROUND_OFF * values[-1], values, 0)
    return std[:, None] * vectors.T / std, values * std**2


def root_of(P: Array) -> Array:
    """A square root of a covariance, which may be singular, by Cholesky's method with pivots."""
    std, correlation = standardise(P)
    C, rows, rank, _ = dpstrf(correlation, lower=True)
    C[:, rank:] = 0
    root = np.tril(C)[np.argsort(rows)]
    if np.vecdot(root, root).max() > 1 + len(P) * ROUND_OFF:  # P came slightly indefinite
        return triangular(square_root(P))
    return triangular(std[:, None] * root)
