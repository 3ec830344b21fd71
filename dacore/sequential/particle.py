"""The particle filter: Bayes' rule on a cloud of weighted states, with no Gaussian assumption.

An observation moves no particle. It multiplies each one's weight by its likelihood. When a few
particles hold nearly all the weight, resampling copies them and drops the rest.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dacore._core.arrays import Array, Seed, as_generator, as_number, as_weights, own_generator
from dacore._core.progress import tracked
from dacore._core.system import system_of
from dacore._core.whitening import ObservationErrors, observation_errors
from dacore.estimate import Estimate
from dacore.problem import Problem
from dacore.sequential._shared.members import first_members, forecast_members
from dacore.sequential._shared.record import Record

__all__ = ["particle_filter", "systematic_resample"]


def _reweight(log_w: Array, log_likelihood: Array) -> tuple[Array, float]:
    """Bayes' rule in logarithms: the new weights, and the sum that they are divided by."""
    log_w = log_w + log_likelihood
    largest = log_w.max()  # taken out first, or every weight might underflow to zero
    log_sum = np.log(np.exp(log_w - largest).sum())
    return log_w - largest - log_sum, largest + log_sum


def _comb(w: Array, u: float) -> NDArray[np.intp]:
    """The particle that each of N evenly spaced teeth lands on, for one u from [0, 1)."""
    edges = np.cumsum(w)
    teeth = (np.arange(1, len(w) + 1) - u) / len(w)
    return np.searchsorted(edges, teeth * edges[-1])  # the last edge is 1, but for round-off


@np.errstate(all="ignore")
def particle_filter(
    problem: Problem,
    y: ArrayLike,
    *,
    particles: int | None = None,
    resample_below: float = 0.5,
    jitter: float = 0.0,
    initial: ArrayLike | None = None,
    rng: Seed = None,
    keep_ensemble: bool = False,
    progress: bool = False,
) -> Estimate:
    """The bootstrap particle filter.

    ::

        log w[i] -= ½ (y - H(x[i]))ᵀ R⁻¹ (y - H(x[i]))

    The `Estimate` describes the weighted particles before any resampling. It has
    ``.effective_size`` and a Monte Carlo ``.log_likelihood``, and with ``keep_ensemble`` also
    ``.ensemble`` and ``.weights``. The arguments not listed here are those of `enkf`.

    Parameters
    ----------
    particles
        How many to draw, 1,000 by default.
    resample_below
        Resample when the effective size is under this fraction of them: 0 is never.
    jitter
        Without ``Q``, copies of a particle would stay identical for ever. Each copy after the
        first is moved by ``jitter × N^(-1/(n + 4))`` times a draw from the weighted covariance
        (the unweighted one, if a single particle has all the weight).

    Examples
    --------
    >>> problem = Problem(M=1, H=1, R=1, xb=0, B=1)
    >>> estimate = particle_filter(problem, [2], particles=100_000, rng=0)
    >>> estimate.mean.round(1), estimate.variance.round(1)
    (array([[1.]]), array([[0.5]]))
    """
    system, rng = system_of(problem), own_generator(rng)
    y = system.observations(y)
    if not 0 <= as_number("resample_below", resample_below) <= 1:
        raise ValueError(f"resample_below must be a fraction from 0 to 1; got {resample_below}")
    if as_number("jitter", jitter) < 0:
        raise ValueError(f"jitter cannot be negative; got {jitter}")
    cloud = first_members(system, "particles", particles, 1000, initial, rng)
    N, n = cloud.shape
    kept = {"ensemble": (N, n), "weights": (N,)} if keep_ensemble else {}
    record = Record(y, n, keep_covariance=False, effective_size=(), **kept)
    record.log_likelihood, errors = 0.0, observation_errors(system.R, y)
    log_w = np.full(N, -np.log(N))
    for k in tracked(range(len(y)), progress):
        if k > 0:
            cloud = forecast_members(system, cloud, k - 1, rng)
        w = np.exp(log_w)
        record.forecast(k, *_moments(cloud, w))
        if R := errors(k):
            innovations = (y[k] - system.H.each(cloud, k))[:, R.seen]
            d, variance = _moments(innovations, w)
            log_likelihood, shared = _log_likelihood(innovations, R)
            log_w, log_sum = _reweight(log_w, log_likelihood)
            record.sampled_innovation(k, R.seen, d, variance + R.variances, log_sum + shared)
            w = np.exp(log_w)
        record.analysis(k, *_moments(cloud, w), None)
        record.store(k, effective_size=1 / (w @ w))
        if keep_ensemble:
            record.store(k, ensemble=cloud, weights=w)
        if R and 1 / (w @ w) < resample_below * N:
            cloud, log_w = _resample(cloud, w, jitter, rng), np.full(N, -np.log(N))
    return record.estimate()


def _log_likelihood(innovations: Array, R: ObservationErrors) -> tuple[Array, float]:
    """Each particle's log-likelihood, as a part of its own and a part that all of them share.

    A precise observation that every particle misses alike would otherwise round away the rest.
    """
    squares = np.ascontiguousarray(R.whiten(innovations.T)) ** 2
    least = squares.min(axis=1, keepdims=True)
    shared = least.sum() + len(squares) * np.log(2 * np.pi) + R.log_determinant
    return -0.5 * (squares - least).sum(axis=0), -0.5 * shared


def _moments(rows: Array, w: Array) -> tuple[Array, Array]:
    """The weighted mean and variance of the rows."""
    heaviest = rows[w.argmax()]
    offsets = rows - heaviest  # small numbers, however far off the origin is
    centre = w @ offsets
    offsets -= centre
    return heaviest + centre, w @ offsets**2


def _resample(cloud: Array, w: Array, jitter: float, rng: np.random.Generator) -> Array:
    """Copy the particles in proportion to their weights, and move the repeats apart."""
    parents = systematic_resample(w, rng)
    children, (N, n) = cloud[parents], cloud.shape
    if jitter:
        if 1 - w @ w < 1e-10:  # one particle has no covariance
            w = np.full(N, 1 / N)
        anomalies = np.sqrt(w / (1 - w @ w))[:, None] * (cloud - _moments(cloud, w)[0])
        root = jitter * N ** (-1 / (n + 4)) * np.linalg.qr(anomalies, mode="r")
        repeats = 1 + np.flatnonzero(np.diff(parents) == 0)
        children[repeats] += rng.standard_normal((len(repeats), len(root))) @ root
    return children


def systematic_resample(weights: ArrayLike, rng: Seed = None) -> NDArray[np.intp]:
    """The indices of ``N`` survivors, picked by one comb with evenly spaced teeth.

    Particle ``i`` is copied ``N w[i]`` times on average, and always within one of that.

    >>> systematic_resample([0.5, 0, 0.25, 0.25], rng=0)
    array([0, 0, 2, 3])
    """
    w = as_weights(weights)
    if w.ndim != 1:
        raise ValueError(f"weights must be a 1-D array; got shape {w.shape}")
    return _comb(w, as_generator(rng).random())
