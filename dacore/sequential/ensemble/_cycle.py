"""The cycle that the ensemble filters share. They differ only in their ``update``.

X (n, N) holds the members' deviations from their mean over √(N - 1), so that Pf = X Xᵀ, and
Y (p, N) the same for H(x). ``update(X, Y, d, R)`` returns the mean's increment and the new X.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import helmert

from dacore._core.arrays import Array, Seed, as_number, own_generator
from dacore._core.memory import require_memory
from dacore._core.progress import tracked
from dacore._core.system import system_of
from dacore._core.whitening import ObservationErrors, observation_errors
from dacore.estimate import Estimate
from dacore.problem import Problem
from dacore.sequential._shared.members import first_members, forecast_members
from dacore.sequential._shared.record import Record

Update = Callable[[Array, Array, Array, ObservationErrors], tuple[Array, Array]]
_zero_sum_basis = lru_cache(1)(helmert)


def split(members: Array) -> tuple[Array, Array]:
    """The mean of the rows, and their anomalies as columns."""
    offsets = members - members[0]  # small numbers, however far off the origin is
    centre = offsets.sum(axis=0) / len(members)
    offsets -= centre
    return members[0] + centre, offsets.T / (len(members) - 1) ** 0.5


def rotated(X: Array, rng: np.random.Generator) -> Array:
    """Mix the members at random, leaving their mean and covariance as they are."""
    basis = _zero_sum_basis(X.shape[1])
    rotation, triangle = np.linalg.qr(rng.standard_normal((len(basis), len(basis))))
    return X @ (basis.T @ (rotation * np.sign(triangle.diagonal())) @ basis)


class Cycle:
    """One run: its problem, its observations, its first members and its random stream."""

    def __init__(
        self, problem: Problem, y: ArrayLike, members: int | None, initial: object, rng: Seed
    ) -> None:
        self.system, self.rng = system_of(problem), own_generator(rng)
        self.first = first_members(self.system, "members", members, 40, initial, self.rng)
        self.y = self.system.observations(y)

    @np.errstate(all="ignore")
    def run(
        self, update: Update, inflation: float, *, rotate: bool = False, keep: bool, progress: bool
    ) -> Estimate:
        """Forecast the members, split them into mean and anomalies, update both, and inflate."""
        system, y, ensemble, (N, n) = self.system, self.y, self.first, self.first.shape
        inflation = as_number("inflation", inflation, positive=True)
        if rotate:
            require_memory(6 * N**2, f"a rotation of {N} members", "Do not rotate so many")
        record = Record(y, n, keep_covariance=False, **({"ensemble": (N, n)} if keep else {}))
        errors = observation_errors(system.R, y)
        for k in tracked(range(len(y)), progress):
            if k > 0:
                ensemble = forecast_members(system, ensemble, k - 1, self.rng)
            x, X = split(ensemble)
            record.forecast(k, x, np.vecdot(X, X))
            if R := errors(k):
                predicted, Y = split(system.H.each(ensemble, k)[:, R.seen])
                d = y[k][R.seen] - predicted
                record.sampled_innovation(k, R.seen, d, np.vecdot(Y, Y) + R.variances)
                try:
                    increment, X = update(X, Y, d, R)
                except np.linalg.LinAlgError:
                    raise record.blow_up(k) from None
                x, X = x + increment, inflation * (rotated(X, self.rng) if rotate else X)
                ensemble = x + (N - 1) ** 0.5 * X.T
            record.analysis(k, x, np.vecdot(X, X), None)
            if keep:
                record.store(k, ensemble=ensemble)
        return record.estimate()
