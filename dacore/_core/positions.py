"""Places on a line, in space or on the Earth, as points between which distances are straight."""

from typing import Any

import numpy as np

from dacore._core.arrays import Array, as_finite

EARTH_RADIUS = 6371.0  # km


def as_points(name: str, value: Any, *, sphere: bool = False) -> Array:
    """Return positions as ``(count, dimensions)``."""
    points = as_finite(name, value)
    if points.ndim not in (1, 2) or not points.size:
        raise ValueError(f"{name} must have shape (n,) or (n, dimensions); got {points.shape}")
    if _are_distances(points):
        raise ValueError(
            f"{name} must hold coordinates, with a row for each point; got what looks like a "
            f"{len(points)} × {len(points)} matrix of distances. For longitudes and latitudes, "
            "pass those with sphere=True. If these are coordinates, add a column of zeros"
        )
    if sphere:
        return _on_the_earth(name, points, getattr(value, "columns", []))
    return points.reshape(len(points), -1)


def _are_distances(points: Array) -> bool:
    """Square, with only zeros on its diagonal. In up to three dimensions that can be chance."""
    count = len(points)
    if points.shape != (count, count) or count < 3 or points.min() < 0 or not points.any():
        return False
    hollow = points.diagonal().max() <= 1e-4 * points.max()
    return bool(hollow and (count > 3 or np.allclose(points, points.T)))


def _on_the_earth(name: str, points: Array, columns: Any) -> Array:
    """Longitudes and latitudes as points in space, in km."""
    from scipy.special import cosdg, sindg  # exact at the poles; slow to import

    if points.shape[1:] != (2,):
        raise ValueError(
            f"{name} must have shape (n, 2) with sphere=True: a longitude and a latitude for each "
            f"point, in degrees; got shape {points.shape}"
        )
    longitude, latitude = points.T
    if [str(column).strip().lower()[:3] for column in columns] in (["lat", "lon"], ["lat", "lng"]):
        latitude, longitude = points.T
    if np.abs(latitude).max() > 90:
        raise ValueError(
            f"{name} must be (longitude, latitude), with latitudes from -90 to 90 degrees; got a "
            f"latitude of {latitude[np.abs(latitude).argmax()]:g}. Are the columns swapped?"
        )
    longitude, ring = longitude % 360, cosdg(latitude)
    x, y, z = ring * cosdg(longitude), ring * sindg(longitude), sindg(latitude)
    return EARTH_RADIUS * np.column_stack([x, y, z])
