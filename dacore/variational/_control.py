"""The cost function in the control variable v, where x0 = xb + L v and B = L Lᵀ.

This change of variable is the preconditioner. It needs no B⁻¹, takes the units out of the
problem, and makes the Hessian the identity plus the observations' term. Under a weak constraint
v goes on with one more block for each step, which Q's root turns into that step's model error.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dacore._core.arrays import Array
from dacore._core.memory import require_memory
from dacore.variational._window import Window


class Point(NamedTuple):
    v: Array
    cost: float
    gradient: Array

    @property
    def slope(self) -> float:
        return float(np.linalg.norm(self.gradient))


class Control:
    """J(v) = ½ vᵀ v + Jo, for one window and its background."""

    def __init__(self, window: Window, xb: Array, weak: bool) -> None:
        self.window, self.xb, self.B = window, xb, window.system.B
        self.Q = window.system.Q if weak else None
        self.steps = range(window.start, window.end)
        self.size = self.B.width + (len(self.steps) * len(xb) if self.Q else 0)

    def block(self, k: int) -> slice:
        """Where v holds the model error of the step from k to k + 1."""
        begin = self.B.width + (k - self.steps.start) * len(self.xb)
        return slice(begin, begin + len(self.xb))

    def unpack(self, v: Array) -> tuple[Array, Array | None]:
        """The initial state, and the model errors if there are any."""
        x0 = self.xb + self.B.colour(v[: self.B.width])
        if self.Q is None:
            return x0, None
        errors = [self.Q.colour(v[self.block(k)], k) for k in self.steps]
        return x0, np.reshape(errors, (-1, len(x0)))

    def collect(self, gradient: Array, k: int, a: Array) -> None:
        """Add the adjoint state at time k to the part of the gradient that made x[k]."""
        if k == self.steps.start:
            gradient[: self.B.width] += self.B.colour_adjoint(a)
        elif self.Q is not None:
            gradient[self.block(k - 1)] += self.Q.colour_adjoint(a, k - 1)

    def cost(self, v: Array) -> float:
        return float(v @ v) / 2 + self.window.cost(*self.unpack(v))

    def evaluate(self, v: Array) -> Point:
        """The cost, and its gradient v + Lᵀ a, from one forward and one adjoint sweep."""
        gradient = v.copy()
        for k, misfit, a in self.window.adjoint_sweep(*self.unpack(v)):
            self.collect(gradient, k, a)
            cost = misfit
        return Point(v, float(v @ v) / 2 + cost, gradient)


class Hessian:
    """The Gauss-Newton Hessian A = I + Σ Gᵀ G about one run, where G = R^-½ H' M' ... M' L."""

    def __init__(self, control: Control, v: Array) -> None:
        self.control, window = control, control.window
        run, system = dict(window.run(*control.unpack(v))), window.system
        self.M = {k: system.M.at(run[k], k) for k in control.steps}
        self.observed = {k: (system.H.at(run[k], k), R) for k in run if (R := window.R(k))}

    def tangent_sweep(self, dv: Array) -> Iterator[tuple[int, Array]]:
        """Each time, and the change in its state for a change dv (or for each row of dv)."""
        control = self.control
        dx = control.B.colour(dv[..., : control.B.width])
        yield control.steps.start, dx
        for k in control.steps:
            dx = self.M[k].tangent(dx)
            if control.Q is not None:
                dx = dx + control.Q.colour(dv[..., control.block(k)], k)
            yield k + 1, dx

    def _residual_changes(self, dv: Array) -> Iterator[tuple[int, Array]]:
        for k, dx in self.tangent_sweep(dv):
            if k in self.observed:
                H, R = self.observed[k]
                yield k, R.whiten(H.tangent(dx).T[R.seen])

    def times(self, dv: Array) -> Array:
        """A dv, from one tangent and one adjoint sweep."""
        changes, product = dict(self._residual_changes(dv)), dv.copy()
        a, steps = np.zeros(len(self.control.xb)), self.control.steps
        for k in reversed(range(steps.start, steps.stop + 1)):
            if k in self.M:
                a = self.M[k].adjoint(a)
            if k in changes:
                H, R = self.observed[k]
                a = a + H.adjoint(R.whiten_adjoint(changes[k]))
            self.control.collect(product, k, a)
        return product

    def posterior_roots(self) -> Iterator[tuple[int, Array]]:
        """Each time, and a matrix Z such that Zᵀ Z is A⁻¹ carried to that time's state."""
        A = np.eye(self.control.size)
        for _, G in self._residual_changes(A.copy()):
            A += G.T @ G
        values, vectors = np.linalg.eigh(A)
        return self.tangent_sweep((vectors / np.sqrt(np.maximum(values, 1))).T)


def require_room_for_hessian(control: Control) -> None:
    size, system = control.size, control.window.system
    require_memory(
        6 * size * max(size, len(system.xb), system.H.size),
        f"the Hessian for {size} controls",
        "Ask for no variance or covariance, or estimate them with letkf",
    )
