"""Localisation: trust a small ensemble's covariances only between points that are close.

A sample correlation between distant points is mostly noise. Multiplying it by a taper that falls
to zero with distance removes the noise, and lets each region make its own use of the members.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy import sparse

from dacore._core.arrays import Array, Matrix, as_finite, as_floats, as_number
from dacore._core.labels import Labels, row_labels
from dacore._core.memory import require_memory
from dacore._core.positions import as_points
from dacore._core.system import System

__all__ = ["Localization", "gaspari_cohn"]


def gaspari_cohn(distance: ArrayLike, half_width: float) -> Array:
    """Gaspari and Cohn's taper: a bell that is 1 at distance 0 and exactly 0 from ``2c`` on.

    With ``r = |distance| / c`` for the ``half_width`` ``c``, which may be infinite::

        1 - 5/3 r² + 5/8 r³ + 1/2 r⁴ - 1/4 r⁵        r ≤ 1
        (2 - r)⁴ (2 r² + 4 r - 1) / (24 r)           1 < r < 2

    It is a valid correlation function in up to three dimensions.

    >>> gaspari_cohn([0, 1, 2, 3], half_width=1).round(3)
    array([1.   , 0.208, 0.   , 0.   ])
    """
    r = np.minimum(np.abs(as_finite("distance", distance)) / _as_half_width(half_width), 2)
    near = polyval(r, [1, 0, -5 / 3, 5 / 8, 1 / 2, -1 / 4])
    far = (2 - r) ** 4 * (2 * r**2 + 4 * r - 1) / (24 * np.maximum(r, 1))
    return np.where(r <= 1, near, far)


def _as_half_width(value: Any) -> float:
    if np.array_equal(value, np.inf):
        return np.inf
    return as_number("half_width", value, positive=True)


class Localization:
    """Where the state's components and the observations are, and how far their influence goes.

    Parameters
    ----------
    state_positions, obs_positions
        ``(n,)`` and ``(p,)`` on a line, or ``(n, dimensions)`` and ``(p, dimensions)``. Several
        variables may share a position. Distances are Euclidean.
    half_width
        The ``c`` of `gaspari_cohn`: the weight reaches zero at ``2c``. ``np.inf`` tapers nothing.
    period
        The length after which the domain wraps round: one number, or one for each dimension,
        with None or ``np.inf`` where it does not wrap.
    sphere
        Positions are (longitude, latitude) in degrees, and ``half_width`` is in km. Distances are
        chords through the Earth, as in `covariance.correlation`, so the taper stays a correlation.

    Examples
    --------
    >>> ring = Localization(np.arange(6), [0], half_width=1, period=6)
    >>> ring.weights.toarray()[:, 0].round(3)
    array([1.   , 0.208, 0.   , 0.   , 0.   , 0.208])
    """

    def __init__(
        self,
        state_positions: ArrayLike,
        obs_positions: ArrayLike,
        half_width: float,
        period: Any = None,
        *,
        sphere: bool = False,
    ) -> None:
        if sphere and period is not None:
            raise ValueError(f"period must be None with sphere=True, which wraps; got {period}")
        if all(hasattr(table, "columns") for table in (state_positions, obs_positions)):
            coordinates = Labels()
            coordinates.learn("state_positions", state_positions, -1)
            obs_positions = coordinates.match("obs_positions", obs_positions, -1)
        self._state = as_points("state_positions", state_positions, sphere=sphere)
        self._observed = as_points("obs_positions", obs_positions, sphere=sphere)
        self._labels = row_labels(state_positions), row_labels(obs_positions)
        self._half_width, dimensions = _as_half_width(half_width), self._state.shape[1]
        if self._observed.shape[1] != dimensions:
            raise ValueError(
                f"obs_positions must have {dimensions} coordinate(s) a point, as state_positions "
                f"has; got {self._observed.shape[1]}"
            )
        lengths = as_floats("period", period)
        if lengths.shape not in [(), (dimensions,)] or (lengths <= 0).any():
            raise ValueError(f"period must be 1 or {dimensions} positive length(s); got {period}")
        self._box = np.where(np.isfinite(lengths), lengths, np.zeros(dimensions))

    @cached_property
    def weights(self) -> Matrix:
        """The taper between each component and each observation: a sparse ``(n, p)`` array."""
        return self._taper(self._state)

    @cached_property
    def obs_weights(self) -> Matrix:
        """The taper between observations: a sparse ``(p, p)`` array."""
        return self._taper(self._observed)

    def _taper(self, points: Array) -> Matrix:
        from scipy.spatial import KDTree  # slow to import, and needed only here

        def tree(positions: Array) -> KDTree:
            inside, wraps = positions.copy(), self._box > 0
            for _ in range(2):  # a tiny negative number wraps to the period itself
                inside[:, wraps] %= self._box[wraps]
            return KDTree(inside, boxsize=self._box)

        rows, columns, reach = tree(points), tree(self._observed), 2 * self._half_width
        count = rows.count_neighbors(columns, reach)
        require_memory(10 * count, f"{count:,} pairs of neighbours", "Use a smaller half_width")
        pairs = rows.sparse_distance_matrix(columns, reach, output_type="ndarray")
        values = gaspari_cohn(pairs["v"], self._half_width)
        taper = sparse.csr_array((values, (pairs["i"], pairs["j"])), shape=(rows.n, columns.n))
        taper.eliminate_zeros()
        return taper


def checked_weights(localization: Any, n: int, p: int, system: System | None = None) -> Matrix:
    """The weights, once the localisation is known to suit a problem of this size and labels."""
    if not isinstance(localization, Localization):
        raise TypeError(
            "localization must be a dacore.Localization(state_positions, obs_positions, "
            f"half_width); got {type(localization).__name__}"
        )
    if localization.weights.shape != (n, p):
        rows, columns = localization.weights.shape
        raise ValueError(
            f"localization must have {n} state_positions and {p} obs_positions, one for each "
            f"component of xb and of a row of y; got {rows} and {columns}"
        )
    if system is not None:
        state, observed = localization._labels
        system.state_labels.require_order("localization's state_positions", state)
        system.observation_labels.require_order("localization's obs_positions", observed)
    return localization.weights
