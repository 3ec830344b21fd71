"""The cost function in the control variable v, where x0 = xb + L v and B = L Lᵀ.

This change of variable is the preconditioner. It needs no B⁻¹, takes the units out of the
problem, and makes the Hessian the identity plus the observations' term. Under a weak constraint
v goes on with one more block for each step, which Q's root turns into that step's model error.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from dacore._core.arrays import Array, Function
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

    def __init__(self, window: Window, xb: Array, tick: Function, *, weak: bool) -> None:
        self.window, self.xb, self.B, self._tick = window, xb, window.system.B, tick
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

    def start(self) -> Point:
        return self.evaluate(np.zeros(self.size))

    def evaluate(self, v: Array) -> Point:
        """The cost, and its gradient v + Lᵀ a, from one forward and one adjoint sweep."""
        self._tick()  # for the progress bar
        gradient = v.copy()
        for k, misfit, a in self.window.adjoint_sweep(*self.unpack(v)):
            self.collect(gradient, k, a)
            cost = misfit
        return Point(v, float(v @ v) / 2 + cost, gradient)


class Hessian:
    """The Gauss-Newton Hessian A = I + Gᵀ G about one run. G stacks every R^-½ H' M' ... M' L."""

    def __init__(self, control: Control, v: Array) -> None:
        self.control, self.window, self._inputs = control, control.window, control.unpack(v)
        self._stored = [] if self.window.checkpoint else list(self._linearised(self.window.run))

    def _linearised(self, run: Function) -> Iterator[tuple[int, Any, Any, Any]]:
        """Each time of a run, with M', H' and R where there are any."""
        for k, x in run(*self._inputs):
            system, R = self.window.system, self.window.R(k)
            M = system.M.at(x, k) if k < self.window.end else None
            yield k, M, system.H.at(x, k) if R else None, R

    def tangent_sweep(self, dv: Array) -> Iterator[tuple[int, Array, Array]]:
        """Each time, and what a change dv (or each row of dv) does to its state and residual."""
        control = self.control
        dx = control.B.colour(dv[..., : control.B.width])
        for k, M, H, R in self._stored or self._linearised(self.window.run):
            yield k, dx, R.whiten(H.tangent(dx).T[R.seen]) if R else np.empty((0, *dv.shape[:-1]))
            if M is not None:
                dx = M.tangent(dx)
                if control.Q is not None:
                    dx = dx + control.Q.colour(dv[..., control.block(k)], k)

    def G(self, dv: Array) -> list[Array]:
        """G dv, in one piece for each time."""
        return [dr for _, _, dr in self.tangent_sweep(dv)]

    def G_adjoint(self, r: list[Array]) -> Array:
        """Gᵀ r, from one adjoint sweep."""
        product, a = np.zeros(self.control.size), np.zeros(len(self.control.xb))
        for k, M, H, R in self._stored[::-1] or self._linearised(self.window.run_backwards):
            if M is not None:
                a = M.adjoint(a)
            if R is not None:
                a = a + H.adjoint(R.whiten_adjoint(r[k - self.window.start]))
            self.control.collect(product, k, a)
        return product

    def inverse_root(self) -> Array:
        """Z such that Zᵀ Z = A⁻¹."""
        A = np.eye(self.control.size)
        for _, _, G in self.tangent_sweep(A.copy()):
            A += G.T @ G
        values, vectors = np.linalg.eigh(A)
        return (vectors / np.sqrt(np.maximum(values, 1))).T
