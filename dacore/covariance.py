"""Build error covariances.

A covariance answers two separate questions: how large is each error, and which errors go
together? Writing it as ``D^½ C D^½``, with the variances in the diagonal ``D`` and the
correlations in ``C``, lets you answer them one at a time.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dacore._core.arrays import Array, as_finite, as_number
from dacore._core.covariances import Covariance, SquareRoot
from dacore._core.labels import Labels
from dacore._core.memory import require_matrices
from dacore._core.positions import as_points

__all__ = ["SquareRoot", "correlation", "from_correlation", "from_snapshots"]

_SHAPES: dict[str, Callable[[Array], Array]] = {
    "toar": lambda r: (1 + r + r**2 / 3) * np.exp(-r),
    "soar": lambda r: (1 + r) * np.exp(-r),
    "exponential": lambda r: np.exp(-r),
    "gaussian": lambda r: np.exp(-(r**2) / 2),
}


def correlation(
    positions: ArrayLike, length: float, *, kind: str = "toar", sphere: bool = False
) -> Array:
    """The ``(n, n)`` correlations between points, falling with ``r = distance / length``.

    ``positions`` is ``(n,)`` on a line, or ``(n, dimensions)``. A length of 0 leaves distinct
    points uncorrelated. ``kind`` is one of:

    - ``"toar"`` (third-order autoregressive): ``(1 + r + r²/3) exp(-r)``
    - ``"soar"`` (second-order): ``(1 + r) exp(-r)``
    - ``"exponential"``: ``exp(-r)``
    - ``"gaussian"``: ``exp(-r²/2)``

    With ``sphere``, positions are (longitude, latitude) in degrees and ``length`` is in km.
    Distances are then chords through the Earth, which are within 0.1% of the great circle up to
    900 km. Unlike great circles, they give a positive semi-definite matrix for every ``kind``.

    >>> correlation([0, 1, 5], length=1)[0].round(3)
    array([1.   , 0.858, 0.097])
    >>> correlation([[179.5, 0], [-179.5, 0]], 111, kind="exponential", sphere=True)[0].round(2)
    array([1.  , 0.37])
    """
    from scipy.spatial.distance import cdist  # slow to import, and needed only here

    if kind not in _SHAPES:
        raise ValueError(f"kind must be one of {', '.join(_SHAPES)}; got {kind!r}")
    points = as_points("positions", positions, sphere=sphere)
    if as_number("length", length) < 0:
        raise ValueError(f"length cannot be negative; got {length}")
    require_matrices("the correlations", len(points))
    distance = cdist(points, points)
    return _SHAPES[kind](distance / length) if length else (distance == 0).astype(float)


def from_correlation(std: ArrayLike, C: ArrayLike) -> Array:
    """The covariance ``D^½ C D^½``, from **standard deviations** (one, or one a component).

    A labelled ``C`` is put in the order of a labelled ``std``.

    >>> from_correlation([1, 2], [[1, 0.5], [0.5, 1]])
    array([[1., 1.],
           [1., 4.]])
    """
    labels = Labels()
    std = as_finite("std", labels.learn("std", std, -1))
    C = as_finite("C", labels.learn("C", C, -2, -1))
    if C.ndim != 2 or C.shape[0] != C.shape[1]:
        raise ValueError(f"C must be a square matrix; got shape {C.shape}")
    if not np.allclose(np.diag(C), 1):
        raise ValueError(f"C holds correlations, so its diagonal must be 1; got {np.diag(C)}")
    if std.shape not in [(), (len(C),)]:
        raise ValueError(f"std must be a scalar or have shape ({len(C)},); got {std.shape}")
    if (std < 0).any():
        raise ValueError(f"std cannot be negative; got {std.min():g}")
    return np.outer(std, std) * Covariance("C", C, len(C), "it is square").value


def from_snapshots(snapshots: ArrayLike) -> Array:
    """The sample covariance ``(n, n)`` of states given as rows, ``(count, n)``.

    Its rank is at most ``count - 1``.

    >>> from_snapshots([[0, 0], [1, 2], [2, 4]])
    array([[1., 2.],
           [2., 4.]])
    """
    states = as_finite("snapshots", snapshots)
    if states.ndim != 2 or len(states) < 2:
        raise ValueError(
            f"snapshots must have shape (count, n), with at least two rows; got {states.shape}"
        )
    return np.atleast_2d(np.cov(states, rowvar=False))
