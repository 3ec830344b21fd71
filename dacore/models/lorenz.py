"""Lorenz's two chaotic models, each stepped by the classical Runge-Kutta scheme."""

from dataclasses import dataclass

import numpy as np

from dacore._core.arrays import Array, as_count
from dacore.models._runge_kutta import RungeKutta


@dataclass(frozen=True)
class Lorenz63(RungeKutta):
    """Three modes of convection in a heated layer. Small errors double every 0.77 time units.

    ::

        dx/dt = σ (y - x)        dy/dt = ρ x - y - x z        dz/dt = x y - β z

    >>> Lorenz63(dt=0.01).tendency([1, 2, 3])
    array([10., 23., -6.])
    """

    dt: float = 0.01
    sigma: float = 10.0
    rho: float = 28.0
    beta: float = 8 / 3
    n = 3

    def __post_init__(self) -> None:
        self._check("dt", positive=True)
        self._check("sigma", "rho", "beta")

    def _f(self, state: Array) -> Array:
        x, y, z = state.T
        return np.array([self.sigma * (y - x), (self.rho - z) * x - y, x * y - self.beta * z]).T

    def _f_tangent(self, state: Array, change: Array) -> Array:
        (x, y, z), (dx, dy, dz) = state.T, change.T
        first = self.sigma * (dy - dx)
        second = (self.rho - z) * dx - dy - x * dz
        third = y * dx + x * dy - self.beta * dz
        return np.array([first, second, third]).T

    def _f_adjoint(self, state: Array, a: Array) -> Array:
        (x, y, z), (first, second, third) = state.T, a.T
        ax = -self.sigma * first + (self.rho - z) * second + y * third
        ay = self.sigma * first - second + x * third
        az = -x * second - self.beta * third
        return np.array([ax, ay, az]).T


@dataclass(frozen=True)
class Lorenz96(RungeKutta):
    """``n`` values round a circle of latitude, advected, damped and forced.

    ::

        dx[i]/dt = (x[i + 1] - x[i - 2]) x[i - 1] - x[i] + forcing

    With the default forcing it is chaotic, and ``dt = 0.05`` stands for about six hours.

    >>> Lorenz96(n=4, forcing=8).tendency([1, 2, 3, 4])
    array([ 3.,  5., 11.,  1.])
    """

    n: int = 40
    forcing: float = 8.0
    dt: float = 0.05

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", as_count("n", self.n, 4))
        self._check("dt", positive=True)
        self._check("forcing")

    def _f(self, x: Array) -> Array:
        x_2, x_1, x1, _ = _neighbours(x)
        return (x1 - x_2) * x_1 - x + self.forcing

    def _f_tangent(self, x: Array, dx: Array) -> Array:
        (x_2, x_1, x1, _), (dx_2, dx_1, dx1, _) = _neighbours(x), _neighbours(dx)
        return (dx1 - dx_2) * x_1 + (x1 - x_2) * dx_1 - dx

    def _f_adjoint(self, x: Array, a: Array) -> Array:
        (x_2, x_1, x1, x2), (_, a_1, a1, a2) = _neighbours(x), _neighbours(a)
        return a_1 * x_2 - a2 * x1 + a1 * (x2 - x_1) - a


def _neighbours(x: Array) -> tuple[Array, Array, Array, Array]:
    """x[i - 2], x[i - 1], x[i + 1] and x[i + 2], round the circle."""
    ring = np.concatenate([x[..., -2:], x, x[..., :2]], axis=-1)
    return ring[..., :-4], ring[..., 1:-3], ring[..., 3:-1], ring[..., 4:]
