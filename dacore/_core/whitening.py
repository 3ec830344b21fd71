"""Measure innovations in units of the observation error, for the methods that weigh by R⁻¹."""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import solve_triangular

from dacore._core.arrays import Array, Mask
from dacore._core.covariances import Covariance


class ObservationErrors:
    """R at one time, for the components that were ``seen``. It acts on vectors or columns."""

    def __init__(self, R: Covariance, k: int, seen: Mask) -> None:
        self.seen, self.variances = seen, R.variances(k)[seen]
        self._R, self._k, self.is_diagonal = R, k, R.is_diagonal
        pivots = self._root = np.sqrt(self.variances)
        if not R.is_diagonal:
            try:
                self._root = np.linalg.cholesky(self.matrix)
                pivots = np.diag(self._root)
            except np.linalg.LinAlgError:
                pivots = np.zeros(1)
        if not (pivots**2 > 1e-14 * self.variances).all():
            raise ValueError(
                "R must be positive definite for this method, which weighs observations by R⁻¹; "
                f"got one that gives no error to some combination of those in row {k} of y. "
                "Give them a small variance, or use kalman_filter"
            )
        if not R.is_diagonal:
            self._inverse = solve_triangular(self._root, np.eye(len(pivots)), lower=True)
        self.log_determinant = 2 * float(np.log(pivots).sum())

    @cached_property
    def matrix(self) -> Array:
        return self._R.dense(self._k, self.seen)

    @cached_property
    def root(self) -> Array:
        """The lower Cholesky factor."""
        return np.diag(self._root) if self.is_diagonal else self._root

    def whiten(self, d: Array) -> Array:
        """R^-½ d, whose errors are independent with unit variance."""
        return (d.T / self._root).T if self.is_diagonal else self._inverse @ d

    def whiten_adjoint(self, r: Array) -> Array:
        """The transpose of `whiten`, for one vector, with zeros where nothing was seen."""
        full = np.zeros(len(self.seen))
        full[self.seen] = r / self._root if self.is_diagonal else r @ self._inverse
        return full

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """``count`` columns of observation error."""
        white = rng.standard_normal((len(self.variances), count))
        return self._root[:, None] * white if self.is_diagonal else self._root @ white


def observation_errors(
    R: Covariance, y: Array, remember: int | None = 4
) -> Callable[[int], ObservationErrors | None]:
    """The errors of row k of ``y``, or None for an empty row. Times that are alike share them."""
    first_row: dict[bytes, int] = {}

    @lru_cache(remember)
    def factorised(k: int) -> ObservationErrors | None:
        seen = ~np.isnan(y[k])
        return ObservationErrors(R, k, seen) if seen.any() else None

    like = [
        k if R.entries else first_row.setdefault(np.isnan(row).tobytes(), k)
        for k, row in enumerate(y)
    ]
    return lambda k: factorised(like[k])
