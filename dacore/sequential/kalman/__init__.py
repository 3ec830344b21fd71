"""The Kalman filter is in `filter`. Two faster forms of it are in `_short_cuts`."""

from dacore.sequential.kalman.filter import kalman_filter

__all__ = ["kalman_filter"]
