"""Two ways to carry a mean and a covariance through a nonlinear function.

The extended filter replaces the function by its tangent at the mean. The unscented filter keeps
the function, and replaces the Gaussian by a few well-placed points. Both then use the BLUE, and
both are the Kalman filter when the problem is linear.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from dacore._core.arrays import Array, Matrix, all_finite, as_number
from dacore._core.forms import ObservationsLike
from dacore._core.operators import MatrixOperator, Operator
from dacore.estimate import Estimate
from dacore.problem import Problem
from dacore.sequential._shared.cycle import Cycle, Gaussian
from dacore.sequential._shared.digits import RELIABLE, ROUND_OFF
from dacore.sequential._shared.gain import Gain
from dacore.sequential._shared.roots import triangular
from dacore.sequential.kalman.filter import KalmanCycle

__all__ = ["extended_kalman_filter", "unscented_kalman_filter"]

Function = Callable[[Array], Array]
Tangent = Callable[[Array], tuple[Array, Array]]  # a function's value, and its Jacobian
_WIDER = 1000  # times as far out, sigma points give the spread three more digits


def _extended_step(
    xa: Array, Pa: Array, y: Array, model: Tangent, observe: Tangent, Q: Array, R: Array
) -> tuple[Array, Array]:
    """From one analysis to the next. Each function returns its value and its Jacobian."""
    xf, M = model(xa)
    Pf = M @ Pa @ M.T + Q
    predicted, H = observe(xf)
    K = np.linalg.solve(H @ Pf @ H.T + R, H @ Pf).T
    return xf + K @ (y - predicted), Pf - K @ H @ Pf


def _unscented(g: Function, x: Array, L: Array, kappa: float) -> tuple[Array, Array]:
    """The mean of g, and a root of its covariance, from its values at the sigma points."""
    n = len(x)
    reach = np.sqrt(n + kappa) * L.T
    values = g(np.vstack([x, x + reach, x - reach]))  # a row for each point
    weights = np.append(kappa, np.full(2 * n, 0.5)) / (n + kappa)
    mean = values[0] + weights @ (values - values[0])  # exact if they are all equal
    return mean, np.sqrt(weights) * (values - mean).T


def extended_kalman_filter(
    problem: Problem,
    y: ObservationsLike,
    *,
    inflation: float = 1.0,
    after: Estimate | None = None,
    gate: float | None = None,
    keep_covariance: bool = False,
    progress: bool = False,
) -> Estimate:
    """The Kalman filter, with ``M`` and ``H`` linearised about the current estimate.

    ::

        xf = M(xa) + forcing         Pf = M' Pa M'ᵀ + Q       M' = the Jacobian of M at xa
        xa = xf + K (y - H(xf))      Pa = (I - K H') Pf       H' = the Jacobian of H at xf

    ``inflation`` multiplies ``Pa`` by its square after each analysis, and the variances returned
    include it. The other arguments are those of `kalman_filter`.

    >>> problem = Problem(M=1, H=lambda x: x**2, R=4, xb=1, B=1)
    >>> extended_kalman_filter(problem, [3]).mean.round(3)
    array([[1.5]])
    """
    cycle = _ExtendedCycle(problem, y, after=after, gate=gate, inflation=inflation)
    cycle.system.require_repeatable(steps=len(cycle.y) - 1)
    return cycle.run(keep_covariance=keep_covariance, progress=progress)


class _ExtendedCycle(KalmanCycle):
    """`_extended_step`, by the Kalman filter's own code and so with its care for round-off."""

    def linearise(self, operator: Operator, x: Array, k: int) -> tuple[Array, Matrix]:
        return operator(x, k), operator.jacobian(x, k)


def unscented_kalman_filter(
    problem: Problem,
    y: ObservationsLike,
    *,
    kappa: float | None = None,
    inflation: float = 1.0,
    after: Estimate | None = None,
    gate: float | None = None,
    keep_covariance: bool = False,
    progress: bool = False,
) -> Estimate:
    """A Kalman filter that takes its means and covariances from ``2n + 1`` sigma points.

    ::

        points     x,  and  x ± √(n + κ) L[:, j]      where P = L Lᵀ
        weights    κ / (n + κ),  and  1 / (2 (n + κ))

    It needs no derivatives. ``kappa`` defaults to ``max(3 - n, 0)``; it may not be negative, as
    a negative weight can give a negative variance. The points are drawn afresh for the analysis,
    so that they include ``Q``. The other arguments are those of `extended_kalman_filter`.

    >>> problem = Problem(M=lambda x: x**2, H=1, R=1, xb=0, B=1)
    >>> estimate = unscented_kalman_filter(problem, [np.nan, np.nan])
    >>> estimate.mean[1].round(3), estimate.variance[1].round(3)  # exact, for a square
    (array([1.]), array([2.]))
    """
    cycle = _UnscentedCycle(problem, y, after=after, gate=gate, inflation=inflation)
    cycle.kappa = max(3 - problem.n, 0) if kappa is None else as_number("kappa", kappa)
    if cycle.kappa < 0:
        raise ValueError(f"kappa cannot be negative; got {cycle.kappa:g}")
    cycle.system.require_repeatable(steps=len(cycle.y) - 1)
    return cycle.run(keep_covariance=keep_covariance, progress=progress)


class _UnscentedCycle(Cycle):
    """The square-root filter, with sigma points for a function. A matrix needs none."""

    kappa: float
    first_rounded_row = 0  # its sigma points are rounded from the start

    def _transform(self, g: Function, state: Gaussian) -> tuple[Array, Array]:
        """`_unscented`. Far from the origin, rounding the points blurs the spread between them.

        Wider points are then used for the spread, if they give the same but for that blur.
        """
        x, L = state.x, _symmetric_root(state.root())
        mean, root = _unscented(g, x, L, self.kappa)
        std = np.sqrt(state.variance)
        blur = np.max(np.spacing(np.abs(x)) / std, where=std > 0, initial=0)
        if blur > RELIABLE:
            with suppress(ValueError, ArithmeticError):  # g need not be defined that far out
                wide = _unscented(g, x, _WIDER * L, self.kappa)[1] / _WIDER
                round_off = blur * np.linalg.norm(root, axis=1) + np.spacing(np.abs(mean))
                if (np.abs(wide - root).max(axis=1) <= 4 * round_off).all():
                    root = wide
        return mean, root

    def forecast(self, state: Gaussian, k: int) -> Gaussian:
        M = self.system.M
        if isinstance(M, MatrixOperator):
            return super().forecast(state, k)
        each = M.each_repeatably if M.varies else M.each  # its noise may start only at this k
        mean, root = self._transform(lambda points: each(points, k), state)
        Lf = triangular(np.hstack([root, self.model_error_root(k)]))
        return Gaussian(mean + self.system.forcing(k), L=Lf)

    def observe(self, state: Gaussian, k: int) -> tuple[Gaussian, Array, Matrix]:
        """The prior is the pair (x, H(x)), whose second part is observed directly."""
        if isinstance(self.system.H, MatrixOperator):
            return super().observe(state, k)
        n, seen = len(state.x), self.observations.present[k]

        def stacked(points: Array) -> Array:  # H need not be defined where nothing was observed
            values = self.observations.predictions(points, k, about_first=True)
            return np.hstack([points, np.where(seen, values, 0)])

        mean, root = self._transform(stacked, state)
        if not all_finite(root):
            raise self.record.blow_up(k)
        if not self.system.R.variances(k).all():
            # A perfect observation would take round-off in H for information, or for a
            # contradiction. So measure it, and count a spread or a miss of that size as none.
            nudges = ROUND_OFF * np.diag(np.abs(state.x) + np.sqrt(state.variance))
            noise = np.linalg.norm(_unscented(stacked, state.x, nudges, self.kappa)[1][n:], axis=1)
            certain = np.linalg.norm(root[n:], axis=1) <= noise
            met = certain & (
                RELIABLE * np.abs(self.system.difference(self.y[k], mean[n:])) <= noise
            )
            root[n:][certain], mean[n:][met] = 0, self.y[k, met]
        return Gaussian(mean, L=root), mean[n:], np.eye(len(seen), len(mean), n)

    def analyse(self, state: Gaussian, d: Array, H: Matrix, R: Array) -> tuple[Gaussian, Gain]:
        state, gain = super().analyse(state, d, H, R)
        return state.first(len(self.system.xb)), gain


def _symmetric_root(L: Array) -> Array:
    """The standard deviations times the symmetric root of the correlations, whichever root L is."""
    std = np.linalg.norm(L, axis=1, keepdims=True)
    U, s, _ = np.linalg.svd(L / np.where(std > 0, std, 1), full_matrices=False)
    return std * (U * s) @ U.T
