"""The viscous Burgers equation, steered by its initial state and by both of its ends."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dacore._core.arrays import Array, as_count, as_states, as_vector
from dacore._core.operators import Operator, as_operator
from dacore.models._runge_kutta import RungeKutta


@dataclass(frozen=True)
class Burgers(RungeKutta):
    """One Runge-Kutta step of ``u_t + (u²/2)_x = viscosity u_xx`` on ``0 ≤ x ≤ 1``.

    The state is ``u`` at all ``segments + 1`` grid points. A step leaves the two ends as they
    are; `BurgersControl` makes them vary. The differences are centred, so keep
    ``dt < 0.69 h² / viscosity`` for stability, and ``|u| h < 2 viscosity`` against wiggles.

    >>> Burgers(segments=2, viscosity=0.25).tendency([1, 0, 0])
    array([0. , 1.5, 0. ])
    """

    segments: int = 40
    viscosity: float = 0.02
    dt: float = 0.01

    def __post_init__(self) -> None:
        object.__setattr__(self, "segments", as_count("segments", self.segments, 2))
        self._check("viscosity", "dt", positive=True)

    @property
    def n(self) -> int:
        """The size of the state, ``segments + 1``."""
        return self.segments + 1

    @property
    def h(self) -> float:
        """The grid spacing."""
        return 1 / self.segments

    @property
    def positions(self) -> Array:
        """The grid points, with both ends."""
        return np.arange(self.n, dtype=float) / self.segments

    def _balance(self, flux: Array, u: Array) -> Array:
        """-flux_x + viscosity u_xx inside, and zero at the ends."""
        rate = np.zeros_like(flux)
        rate[..., 1:-1] = (flux[..., :-2] - flux[..., 2:]) / (2 * self.h)
        rate[..., 1:-1] += self.viscosity / self.h**2 * np.diff(u, 2)
        return rate

    def _f(self, u: Array) -> Array:
        return self._balance(u**2 / 2, u)

    def _f_tangent(self, u: Array, du: Array) -> Array:
        return self._balance(u * du, du)

    def _f_adjoint(self, u: Array, a: Array) -> Array:
        wide = np.zeros((*a.shape[:-1], self.n + 2))  # the ends have no equation of their own
        wide[..., 2:-2] = a[..., 1:-1]
        slope = (wide[..., 2:] - wide[..., :-2]) / (2 * self.h)
        return u * slope + self.viscosity / self.h**2 * np.diff(wide, 2)


@dataclass(frozen=True)
class BurgersControl:
    """The map from initial and boundary values to the whole run, for use as the ``H`` of `var3d`.

    The control is the interior of the initial state, then the left end's value during each of
    the ``steps`` steps, then the right end's. The result is the interior at all ``steps + 1``
    times, flattened: reshape it to ``(steps + 1, segments - 1)``.

    >>> run = BurgersControl(Burgers(segments=3), steps=2)
    >>> run(np.ones(run.n))  # a uniform flow stays uniform
    array([1., 1., 1., 1., 1., 1.])
    """

    model: Burgers
    steps: int

    def __post_init__(self) -> None:
        if not isinstance(self.model, Burgers):
            raise TypeError(f"model must be a Burgers(...); got {type(self.model).__name__}")
        object.__setattr__(self, "steps", as_count("steps", self.steps, 1))

    @property
    def n(self) -> int:
        """The size of the control, ``segments - 1 + 2 steps``."""
        return self.model.segments - 1 + 2 * self.steps

    def split(self, x: ArrayLike) -> tuple[Array, Array, Array]:
        """The initial, left and right values in a control, or in a gradient."""
        initial, left, right = np.split(as_vector("x", x, self.n), [-2 * self.steps, -self.steps])
        return initial, left, right

    @cached_property
    def _step(self) -> Operator:
        """The model, with derivatives that follow a subclass's own step."""
        n = self.model.n
        return as_operator("model", self.model, np.zeros(n), np.ones(n), n)

    def _grid(self, x: ArrayLike) -> Array:
        """A row for each time, with the control written round three of its edges."""
        u = np.zeros((self.steps + 1, self.model.n))
        u[0, 1:-1], u[:-1, 0], u[:-1, -1] = self.split(x)
        return u

    def _run(self, x: ArrayLike) -> Array:
        u = self._grid(x)
        for k in range(self.steps):
            u[k + 1, 1:-1] = self.model(u[k])[1:-1]
        return u

    def __call__(self, x: ArrayLike) -> Array:
        """The run that the control ``x`` gives."""
        return self._run(x)[:, 1:-1].ravel()

    def tangent(self, x: ArrayLike, dx: ArrayLike) -> Array:
        """The change in the run for a small change ``dx`` in the control."""
        u, du = self._run(x), self._grid(dx)
        for k in range(self.steps):
            du[k + 1, 1:-1] = self._step.at(u[k], k).tangent(du[k])[1:-1]
        return du[:, 1:-1].ravel()

    def adjoint(self, x: ArrayLike, a: ArrayLike) -> Array:
        """The gradient of ``a · run``: what one backward sweep leaves at the three edges."""
        u, shape = self._run(x), (self.steps + 1, self.model.n - 2)
        au = np.pad(as_states("a", a, shape[0] * shape[1]).reshape(shape), [(0, 0), (1, 1)])
        for k in reversed(range(self.steps)):
            au[k] += self._step.at(u[k], k).adjoint(np.concatenate([[0], au[k + 1, 1:-1], [0]]))
        return np.concatenate([au[0, 1:-1], au[:-1, 0], au[:-1, -1]])
