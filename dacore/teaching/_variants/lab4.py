"""Lab 4: each student's own model to differentiate, faulty adjoints, and plucks to recover."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dacore._core.arrays import Array, Function
from dacore.teaching._variants.picker import Picker
from dacore.teaching.string_experiment import StringExperiment
from dacore.twin import simulate

_Adjoint = Callable[[Array, Array], Array]
# The string repeats itself after 2 travel times, or 67 steps. The mystery's record stops well
# before that, so that its last state cannot pass for its first.
_MYSTERY_ROWS = 58


class Settings:
    """``brief`` and ``far`` are twin experiments. The rest belongs to one exercise each."""

    def __init__(self, own: Picker) -> None:
        self._own = own
        self._seed = own.pick("noise", None, range(2**31))
        kind = StringExperiment if self._seed is None else _LastingExperiment
        common = kind(
            segments=30,
            duration=2,
            width=0.06,
            guess_width=0.06,
            first_receiver=0.14,
            last_receiver=0.58,
            receiver_spacing=0.22,
            noise_u=0.04,
            length=0,
            seed=self._seed or 0,
        )
        self.brief = common.replace(
            centre=own.pick("centre", 0.7, [0.7, 0.75, 0.8]),
            guess_amplitude=own.pick("guess", 0.01, [0.005, 0.01, 0.015, 0.02, 0.025, 0.03]),
            noise_u=own.pick("noise level", 0.04, [0.015, 0.02, 0.03, 0.04, 0.05, 0.06]),
        )
        self.far = common.replace(
            centre=own.pick("far centre", 0.7, [0.35, 0.4, 0.5, 0.55, 0.8, 0.85]),
            noise_u=own.pick("far noise level", 0.04, [0.02, 0.03]),
            first_receiver=0.07,
            last_receiver=0.21,
            receiver_spacing=0.07,
        )
        self.step = own.pick("step", 20, range(6, 17))
        self.ring = _Ring(
            weight=own.pick("weight", 0.3, [0.2, 0.3, 0.4, 0.6, 0.7, 0.8]),
            power=own.pick("power", 2, [2, 3, 4]),
            first_shift=own.pick("first shift", 1, [-5, -4, -1, 1, 4, 5]),
            second_shift=own.pick("second shift", -3, [-3, -2, 2, 3]),
        )
        attempts = own.shuffled("attempts", _ATTEMPTS)
        self.suspects = {name: _Pendulum(*a) for name, a in zip("ABCDEF", attempts, strict=True)}
        bugs = own.shuffled("bugs", ["late", "none", "waits", "order", "first", "frozen", "last"])
        self.sweeps = {name: _sweep(bug) for name, bug in zip("ABCD", bugs, strict=False)}

    @cached_property
    def mystery_y(self) -> Array:
        """What the receivers of ``far`` record of another pluck."""
        far, problem = self.far, self.far.problem
        if self._seed is None:
            rng = np.random.default_rng(8)
            start = far.string.pluck(rng.uniform(0.45, 0.85), 0.07, rng.uniform(-0.02, -0.012))
            return simulate(problem, len(far.times) - 1, rng, x0=start)[1][:_MYSTERY_ROWS]
        lasting = np.random.RandomState(self._own.seed("mystery", 0))
        start = far.string.pluck(lasting.uniform(0.35, 0.85), 0.07, -0.01 * 4 ** lasting.uniform())
        truth = simulate(problem, _MYSTERY_ROWS - 1, 0, x0=start)[0]
        return lasting.normal(truth @ problem.H.T, np.sqrt(problem.R))


class _LastingExperiment(StringExperiment):
    """Its noise is from RandomState, whose stream is frozen for good. A Generator's is not."""

    @property
    def y(self) -> Array:
        exact = self.truth @ self.problem.H.T
        y = np.random.RandomState(self.seed).normal(exact, np.sqrt(self.problem.R))
        return np.where(np.isnan(super().y), np.nan, y)


class _Ring(NamedTuple):
    """A model on a ring of cells. Printing it shows its code."""

    weight: float
    power: int
    first_shift: int
    second_shift: int

    def __call__(self, x: Array, sites: ArrayLike, g: Function) -> Array:
        u = x + self.weight * np.roll(x, self.first_shift) ** self.power
        u = u * g(np.roll(u, self.second_shift))
        return u[np.asarray(sites)]

    def __str__(self) -> str:
        return (
            "def ring(x, sites, g):\n"
            f"    u = x + {self.weight} * np.roll(x, {self.first_shift}) ** {self.power}\n"
            f"    u = u * g(np.roll(u, {self.second_shift}))\n"
            "    return u[sites]"
        )


class _Derivative(NamedTuple):
    """One attempt at the pendulum's Jacobian. The defaults give the right one."""

    at_new_angle: bool = False
    drag_factor: int = 3
    uses_new_speed: bool = True


_ATTEMPTS = [  # a tangent and an adjoint
    (_Derivative(), _Derivative(uses_new_speed=False)),
    (_Derivative(drag_factor=1), _Derivative()),
    (_Derivative(at_new_angle=True), _Derivative(at_new_angle=True)),
    (_Derivative(), _Derivative()),
    (_Derivative(uses_new_speed=False), _Derivative(at_new_angle=True)),
    (_Derivative(drag_factor=2), _Derivative(drag_factor=2)),
]


@dataclass(frozen=True, repr=False)
class _Pendulum:
    """One step of a pendulum with drag, with one attempt at its tangent and its adjoint."""

    _forward: _Derivative
    _backward: _Derivative

    def __call__(self, x: Array) -> Array:
        angle, speed = x
        speed = speed - 0.1 * (np.sin(angle) + 0.02 * speed**3)
        return np.array([angle + 0.1 * speed, speed])

    def tangent(self, x: Array, dx: Array) -> Array:
        return self._jacobian(x, self._forward) @ dx

    def adjoint(self, x: Array, a: Array) -> Array:
        return a @ self._jacobian(x, self._backward)

    def _jacobian(self, x: Array, attempt: _Derivative) -> Array:
        pull = -0.1 * np.cos(self(x)[0] if attempt.at_new_angle else x[0])
        drag = 1 - 0.002 * attempt.drag_factor * x[1] ** 2
        swing = 1 + 0.1 * pull if attempt.uses_new_speed else 1
        return np.array([[swing, 0.1 * drag], [pull, drag]])


def _sweep(bug: str) -> Callable[..., tuple[float, Array]]:
    def suspect(
        x0: ArrayLike, y: ArrayLike, model: Function, adjoint: _Adjoint, H: ArrayLike, R: ArrayLike
    ) -> tuple[float, Array]:
        H, R = (np.atleast_2d(np.array(matrix, dtype=float)) for matrix in (H, R))
        y = np.array(y, dtype=float)
        if y.ndim == 1 and len(H) == 1:
            y = y[:, None]
        if y.ndim != 2 or y.shape[1] != len(H):
            raise ValueError(f"y must have shape (K + 1, {len(H)}), to fit H; got {y.shape}")
        K, states = len(y) - 1, [np.atleast_1d(np.array(x0, dtype=float))]
        for _ in range(K):
            states.append(np.atleast_1d(model(states[-1].copy())))
        cost, a = 0.0, np.zeros(len(states[0]))
        for k in range(K, -1, -1):
            is_gap = np.isnan(y[k]).all()
            residual = np.zeros(len(H)) if is_gap else H @ states[k] - y[k]
            weighted = np.linalg.solve(R, residual)
            cost += float(residual @ weighted) / 2
            is_lost = (bug, k) in [("first", 0), ("last", K)]
            term = np.zeros(len(a)) if is_lost else H.T @ weighted
            if k == K or (is_gap and bug == "waits"):
                a = a + term
            elif bug == "order":
                a = np.atleast_1d(adjoint(states[k], a + term))
            else:
                about = states[{"late": k + 1, "frozen": 0}.get(bug, k)]
                a = adjoint(about, a) + term
        return cost, a

    return suspect
