"""Predators and their prey, with derivatives in the four rates as well as in the state."""

import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dacore._core.arrays import Array, as_number, as_states, as_vector
from dacore.models._runge_kutta import RungeKutta


@dataclass(frozen=True)
class _WithRates(RungeKutta):
    """The model of the longer state (prey, predators, α, β, γ, δ), whose rates never change."""

    dt: float
    n = 6

    def _f(self, state: Array) -> Array:
        u, v, alpha, beta, gamma, delta = state.T
        prey, predators, still = (alpha - beta * v) * u, (delta * u - gamma) * v, np.zeros_like(u)
        return np.array([prey, predators, still, still, still, still]).T

    def _f_tangent(self, state: Array, change: Array) -> Array:
        u, v, alpha, beta, gamma, delta = state.T
        du, dv, dalpha, dbeta, dgamma, ddelta = change.T
        prey = (alpha - beta * v) * du + (dalpha - dbeta * v - beta * dv) * u
        predators = (delta * u - gamma) * dv + (ddelta * u + delta * du - dgamma) * v
        still = np.zeros_like(prey)
        return np.array([prey, predators, still, still, still, still]).T

    def _f_adjoint(self, state: Array, a: Array) -> Array:
        u, v, alpha, beta, gamma, delta = state.T
        prey, predators = a.T[:2]
        au = (alpha - beta * v) * prey + delta * v * predators
        av = (delta * u - gamma) * predators - beta * u * prey
        return np.array([au, av, u * prey, -u * v * prey, -v * predators, u * v * predators]).T


@dataclass(frozen=True)
class LotkaVolterra:
    """One Runge-Kutta step of prey ``u`` and predators ``v``, with ``rates = (α, β, γ, δ)``.

    ::

        du/dt = α u - β u v            dv/dt = δ u v - γ v

    To estimate the rates, pass a problem with this model to `augment`.

    >>> LotkaVolterra(rates=(1, 0.5, 1, 0.25))([4, 2])  # the equilibrium, (γ / δ, α / β)
    array([4., 2.])
    """

    rates: tuple[float, ...] = (1.0, 0.5, 1.0, 0.25)
    dt: float = 0.1
    n = 2
    vectorized = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "rates", tuple(as_vector("rates", self.rates, 4).tolist()))
        object.__setattr__(self, "dt", as_number("dt", self.dt, positive=True))

    @property
    def augmented(self) -> RungeKutta:
        """The equations above for the state ``(u, v, α, β, γ, δ)``, with tangent and adjoint."""
        return _WithRates(self.dt)

    def __call__(self, x: ArrayLike, rates: ArrayLike | None = None) -> Array:
        """Advance a state or an ensemble by ``dt``, with these ``rates`` or the model's own."""
        rates = self.rates if rates is None else as_vector("rates", rates, 4)
        return _WithRates(self.dt)(_join("x", x, rates))[..., :2]

    def _step_with(self, x: Array, rates: Array) -> Array:
        """A subclass's own step with other rates, for `augment`."""
        other = copy.copy(self)
        object.__setattr__(other, "rates", tuple(as_vector("parameters", rates, 4).tolist()))
        return other(x)

    def tangent(self, x: ArrayLike, dx: ArrayLike) -> Array:
        """``M dx``, for the step that starts at ``x``."""
        return _WithRates(self.dt).tangent(_join("x", x, self.rates), _join("dx", dx, 0))[..., :2]

    def adjoint(self, x: ArrayLike, a: ArrayLike) -> Array:
        """``Mᵀ a``, for the step that starts at ``x``."""
        return _WithRates(self.dt).adjoint(_join("x", x, self.rates), _join("a", a, 0))[..., :2]


def _join(name: str, x: ArrayLike, rates: ArrayLike) -> Array:
    states = as_states(name, x, 2)
    joined = np.empty((*states.shape[:-1], 6))
    joined[..., :2], joined[..., 2:] = states, rates
    return joined
