"""The cycle that the ensemble filters share. They differ only in their ``update``.

X (n, N) holds the members' deviations from their mean over √(N - 1), so that Pf = X Xᵀ, and
Y (p, N) the same for H(x). ``update(X, Y, d, R)`` returns the mean's increment and the new X.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.linalg import helmert

from dacore._core.arrays import Array, Seed, as_number
from dacore._core.forms import ObservationsLike
from dacore._core.memory import require_memory
from dacore._core.whitening import ObservationErrors
from dacore.estimate import Estimate
from dacore.problem import Problem
from dacore.sequential._shared.members import Sample, forecast_members
from dacore.sequential._shared.piece import Piece

Update = Callable[[Array, Array, Array, ObservationErrors], tuple[Array, Array]]
_zero_sum_basis = lru_cache(1)(helmert)


def split(members: Array) -> tuple[Array, Array]:
    """The mean of the rows, and their anomalies as columns."""
    offsets = members - members[0]  # small numbers, however far off the origin is
    centre = offsets.sum(axis=0) / len(members)
    offsets -= centre
    offsets /= (len(members) - 1) ** 0.5
    return members[0] + centre, offsets.T


def rotated(X: Array, rng: np.random.Generator) -> Array:
    """Mix the members at random, leaving their mean and covariance as they are."""
    basis = _zero_sum_basis(X.shape[1])
    rotation, triangle = np.linalg.qr(rng.standard_normal((len(basis), len(basis))))
    return X @ (basis.T @ (rotation * np.sign(triangle.diagonal())) @ basis)


class Cycle:
    """One run of an ensemble filter. The arguments are those of `enkf`."""

    def __init__(
        self,
        problem: Problem,
        y: ObservationsLike,
        *,
        members: int | None,
        initial: object,
        rng: Seed,
        after: Estimate | None,
        gate: float | None,
    ) -> None:
        self._piece = Piece(problem, y, "an ensemble Kalman filter", after=after, gate=gate)
        self.sample = Sample(self._piece, "members", members, default=40, initial=initial, rng=rng)

    @np.errstate(all="ignore")
    def run(
        self, update: Update, inflation: float, *, rotate: bool = False, keep: bool, progress: bool
    ) -> Estimate:
        """Forecast the members, split them into mean and anomalies, update both, and inflate."""
        piece, ensemble, rng = self._piece, self.sample.first, self.sample.rng
        observations, (N, n) = piece.observations, ensemble.shape
        inflation = as_number("inflation", inflation, positive=True)
        if rotate:
            require_memory(6 * N**2, f"a rotation of {N} members", "Do not rotate so many")
        kept = {"ensemble": (N, n)} if keep else {}
        record = piece.record(keep_covariance=False, progress=progress, **kept)
        for k in range(len(piece.y)):
            if piece.has_step_into(k):
                ensemble = forecast_members(piece.system, ensemble, k - 1, rng)
            x, X = split(ensemble)
            variance = np.vecdot(X, X)
            record.forecast(k, x, variance)
            if observations.any_at(k):
                predicted, Y = split(observations.predictions(ensemble, k))
                scatter = np.vecdot(Y, Y)
                seen, d = observations.innovation(k, predicted, scatter)
            if R := observations.errors(k):
                record.sampled_innovation(k, seen, d, scatter[seen] + R.variances)
                try:
                    increment, X = update(X, Y[seen], d, R)
                except np.linalg.LinAlgError:
                    raise record.blow_up(k) from None
                x, X = x + increment, inflation * (rotated(X, rng) if rotate else X)
                ensemble, variance = x + (N - 1) ** 0.5 * X.T, np.vecdot(X, X)
            record.analysis(k, x, variance, None)
            if keep:
                record.store(k, ensemble=ensemble)
        return self.sample.finish(record.estimate(), ensemble)
