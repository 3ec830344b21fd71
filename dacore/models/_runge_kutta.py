"""The classical Runge-Kutta step, with its tangent and its adjoint, for any ``dx/dt = f(x)``."""

from abc import ABC, abstractmethod
from typing import Any

from numpy.typing import ArrayLike

from dacore._core.arrays import Array, as_number, as_states


class RungeKutta(ABC):
    """A model supplies ``dt``, ``n``, and ``f`` with its own tangent and adjoint."""

    vectorized = True
    dt: float
    n: Any  # a field in some models, and a property in others

    def _check(self, *names: str, positive: bool = False) -> None:
        for name in names:
            object.__setattr__(self, name, as_number(name, getattr(self, name), positive=positive))

    @abstractmethod
    def _f(self, x: Array) -> Array: ...

    @abstractmethod
    def _f_tangent(self, x: Array, dx: Array) -> Array: ...

    @abstractmethod
    def _f_adjoint(self, x: Array, a: Array) -> Array: ...

    def tendency(self, x: ArrayLike) -> Array:
        """``dx/dt`` at a state, or at each member of an ensemble."""
        return self._f(as_states("x", x, self.n))

    def __call__(self, x: ArrayLike) -> Array:
        """Advance a state ``(n,)`` or an ensemble ``(members, n)`` by ``dt``."""
        x, dt = as_states("x", x, self.n), self.dt
        # `_f` skips the checks in `tendency`, but a subclass may have redefined that.
        f = self._f if type(self).tendency is RungeKutta.tendency else self.tendency
        k1 = f(x)
        k2 = f(x + dt / 2 * k1)
        k3 = f(x + dt / 2 * k2)
        k4 = f(x + dt * k3)
        return x + dt / 6 * (k1 + 2 * (k2 + k3) + k4)

    def _stages(self, x: ArrayLike) -> tuple[Array, Array, Array, Array]:
        """The four states at which one step evaluates f."""
        x1 = as_states("x", x, self.n)
        x2 = x1 + self.dt / 2 * self._f(x1)
        x3 = x1 + self.dt / 2 * self._f(x2)
        return x1, x2, x3, x1 + self.dt * self._f(x3)

    def tangent(self, x: ArrayLike, dx: ArrayLike) -> Array:
        """``M dx``, for the step that starts at ``x``: each line of the step, differentiated."""
        x1, x2, x3, x4 = self._stages(x)
        dx, dt = as_states("dx", dx, self.n), self.dt
        dk1 = self._f_tangent(x1, dx)
        dk2 = self._f_tangent(x2, dx + dt / 2 * dk1)
        dk3 = self._f_tangent(x3, dx + dt / 2 * dk2)
        dk4 = self._f_tangent(x4, dx + dt * dk3)
        return dx + dt / 6 * (dk1 + 2 * (dk2 + dk3) + dk4)

    def adjoint(self, x: ArrayLike, a: ArrayLike) -> Array:
        """``Mᵀ a``: the lines of the tangent, transposed and in reverse order."""
        x1, x2, x3, x4 = self._stages(x)
        a, dt = as_states("a", a, self.n), self.dt
        outer, inner = dt / 6 * a, dt / 3 * a
        a4 = self._f_adjoint(x4, outer)
        a3 = self._f_adjoint(x3, inner + dt * a4)
        a2 = self._f_adjoint(x2, inner + dt / 2 * a3)
        a1 = self._f_adjoint(x1, outer + dt / 2 * a2)
        return a + a1 + a2 + a3 + a4
