"""The gain when H B Hᵀ + R is singular, or nearly so.

That happens with perfect observations, and when a vague background makes R vanish in the sum.
Taking independent observations one at a time gives the same analysis and only ever divides by
a scalar. Every threshold is relative, so the answer does not depend on units.
"""

import numpy as np

from dacore._core.arrays import Array
from dacore._core.covariances import standardise
from dacore.sequential._shared.gain import ROUND_OFF, Gain, analysis_covariance


def serial_gain(B: Array, H: Array, R: Array) -> Gain:
    """The optimal gain, built up one observation at a time."""
    p, n = H.shape
    rotation, noise = _independent_errors(R)
    sizes = np.abs(rotation) @ np.abs(H)  # of the terms in each h, which may cancel
    K, P = np.zeros((n, p)), B
    parts, variances = np.zeros((p, p)), np.zeros(p)
    for i, (h, r) in enumerate(zip(rotation @ H, noise, strict=True)):
        parts[i] = rotation[i] - h @ K  # maps d to what is still news in observation i
        before = np.diag(P).clip(min=0)
        predicted = h @ P @ h
        if predicted <= ROUND_OFF * (sizes[i] @ np.sqrt(before)) ** 2:
            variances[i] = r  # the state already knows this combination exactly
            continue
        variances[i] = predicted + r
        k = (P @ h / variances[i])[:, None]
        K = K + k * parts[i]
        P = analysis_covariance(P, h[None], np.array([[r]]), k)
        if r == 0:  # round-off left in a certain component would later pass for information
            certain = np.diag(P) <= ROUND_OFF * before
            P[certain] = P[:, certain] = 0
    return Gain(
        K=K,
        S_diagonal=np.einsum("ij,ij->i", H @ B, H).clip(min=0) + np.diag(R),
        decorrelate=lambda d: parts @ d,
        variances=variances,
        Pa=P.copy(),
    )


def _independent_errors(R: Array) -> tuple[Array, Array]:
    """A matrix T of determinant ±1, and the variances r, such that T R Tᵀ = diag(r)."""
    if np.count_nonzero(R) == np.count_nonzero(np.diag(R)):
        return np.eye(len(R)), np.diag(R)
    std, correlation = standardise(R)
    values, vectors = np.linalg.eigh(correlation)
    values = np.where(values > ROUND_OFF * values[-1], values, 0)
    return std[:, None] * vectors.T / std, values * std**2
