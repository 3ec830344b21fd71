"""The particle filter: Bayes' rule on a cloud of weighted states, with no Gaussian assumption.

An observation moves no particle. It multiplies each one's weight by its likelihood. When a few
particles hold nearly all the weight, resampling copies them and drops the rest.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dacore._core.arrays import Array, Seed, as_generator, as_number, as_weights
from dacore._core.forms import ObservationsLike
from dacore._core.whitening import ObservationErrors
from dacore.estimate import Estimate
from dacore.problem import Problem
from dacore.sequential._shared.members import Sample, forecast_members
from dacore.sequential._shared.piece import Piece
from dacore.sequential._shared.record import Record

__all__ = ["particle_filter", "systematic_resample"]

_ALONE = 1e-10  # with less weight than this on the others, one particle has no covariance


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
    y: ObservationsLike,
    *,
    particles: int | None = None,
    resample_below: float = 0.5,
    jitter: float = 0.0,
    initial: ArrayLike | None = None,
    rng: Seed = None,
    after: Estimate | None = None,
    gate: float | None = None,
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
    after
        An earlier particle filter's estimate. Its particles, weights and random stream go on.

    Examples
    --------
    >>> problem = Problem(M=1, H=1, R=1, xb=0, B=1)
    >>> estimate = particle_filter(problem, [2], particles=100_000, rng=0)
    >>> estimate.mean.round(1), estimate.variance.round(1)
    (array([[1.]]), array([[0.5]]))
    """
    piece = Piece(problem, y, "a particle filter", after=after, gate=gate)
    if not 0 <= as_number("resample_below", resample_below) <= 1:
        raise ValueError(f"resample_below must be a fraction from 0 to 1; got {resample_below}")
    if as_number("jitter", jitter) < 0:
        raise ValueError(f"jitter cannot be negative; got {jitter}")
    sample = Sample(piece, "particles", particles, default=1000, initial=initial, rng=rng)
    cloud, (N, n) = sample.first, sample.first.shape
    kept = {"ensemble": (N, n), "weights": (N,)} if keep_ensemble else {}
    record = piece.record(keep_covariance=False, progress=progress, effective_size=(), **kept)
    record.log_likelihood, equal = 0.0, np.full(N, -np.log(N))
    log_w = piece.carried.get("log_weights", equal)
    for k in range(len(piece.y)):
        if piece.has_step_into(k):
            cloud = forecast_members(piece.system, cloud, k - 1, sample.rng)
        w = np.exp(log_w)
        mean, variance = _moments(cloud, w)
        record.forecast(k, mean, variance)
        if piece.observations.any_at(k):
            log_w = _analyse(piece, record, k, cloud, log_w)
            w = np.exp(log_w)
            mean, variance = _moments(cloud, w)
        record.analysis(k, mean, variance, None)
        effective_size = 1 / (w @ w)
        record.store(k, effective_size=effective_size)
        if keep_ensemble:
            record.store(k, ensemble=cloud, weights=w)
        if effective_size < resample_below * N and piece.observations.errors(k):
            cloud, log_w = _resample(cloud, w, jitter, sample.rng), equal
    return sample.finish(record.estimate(), cloud, log_weights=log_w)


def _analyse(piece: Piece, record: Record, k: int, cloud: Array, log_w: Array) -> Array:
    """The log-weights once row k of y has been used."""
    observations, w = piece.observations, np.exp(log_w)
    predictions = piece.system.H.each(cloud, k)
    predicted, variance = _moments(observations.unwrapped(predictions, weights=w), w)
    seen, d = observations.innovation(k, predicted, variance)
    if R := observations.errors(k):
        innovations = piece.system.difference(piece.y[k], predictions).T[seen]
        log_likelihood, shared = _log_likelihood(innovations, R)
        log_w, log_sum = _reweight(log_w, log_likelihood)
        record.sampled_innovation(k, seen, d, variance[seen] + R.variances, log_sum + shared)
    return log_w


def _log_likelihood(innovations: Array, R: ObservationErrors) -> tuple[Array, float]:
    """Each particle's log-likelihood, as a part of its own and a part that all of them share.

    A precise observation that every particle misses alike would otherwise round away the rest.
    """
    squares = R.whiten(innovations) ** 2
    least = squares.min(axis=1, keepdims=True)
    shared = least.sum() + len(squares) * np.log(2 * np.pi) + R.log_determinant
    return -0.5 * (squares - least).sum(axis=0), -0.5 * shared


def _moments(rows: Array, w: Array) -> tuple[Array, Array]:
    """The weighted mean and variance of the rows."""
    heaviest = rows[w.argmax()]
    # Offsets are small however far off the origin is. NumPy is quicker with them as long rows.
    offsets = np.subtract(rows.T, heaviest[:, None], order="C")
    centre = offsets @ w
    offsets -= centre[:, None]
    return heaviest + centre, offsets**2 @ w


def _resample(cloud: Array, w: Array, jitter: float, rng: np.random.Generator) -> Array:
    """Copy the particles in proportion to their weights, and move the repeats apart."""
    parents = _comb(w, rng.random())
    children, (N, n) = cloud[parents], cloud.shape
    if jitter:
        if 1 - w @ w < _ALONE:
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
