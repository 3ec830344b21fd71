"""The Kalman filter: the BLUE, with a background covariance that the model keeps up to date.

Each analysis becomes the start of the next forecast, and its error covariance is carried along
with it. For a linear problem with Gaussian errors the result is exactly the distribution of the
state given every observation so far.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.linalg.lapack import dpotrf

from dacore._core.arrays import Array, Matrix
from dacore._core.forms import ObservationsLike
from dacore.estimate import Estimate
from dacore.problem import Problem
from dacore.sequential._shared.cycle import Cycle, Gaussian
from dacore.sequential._shared.digits import keeps_digits, summed_variance
from dacore.sequential._shared.gain import Gain, analysis_covariance
from dacore.sequential.kalman._short_cuts import perfect_model, small_state


def _forecast(xa: Array, Pa: Array, M: Matrix, f: Array, Q: Array) -> tuple[Array, Array]:
    """Carry an analysis one step forward."""
    xf = M @ xa + f
    Pf = M @ Pa @ M.T + Q
    return xf, (Pf + Pf.T) / 2  # round-off must not make it unsymmetric


def _analyse(xf: Array, Pf: Array, d: Array, H: Matrix, R: Array) -> tuple[Array, Array, Array]:
    """Correct a forecast, given the innovation d = y - H xf."""
    S = H @ Pf @ H.T + R
    K = cho_solve(cho_factor(S), H @ Pf).T  # Pf Hᵀ S⁻¹
    xa = xf + K @ d
    Pa = analysis_covariance(Pf, H, R, K)  # (I - K H) Pf, in Joseph's form
    return xa, Pa, K


def kalman_filter(
    problem: Problem,
    y: ObservationsLike,
    *,
    after: Estimate | None = None,
    gate: float | None = None,
    keep_covariance: bool = False,
    progress: bool = False,
) -> Estimate:
    """Estimate the state at each time from the observations up to that time.

    ::

        forecast    xf = M xa + forcing          Pf = M Pa Mᵀ + Q
        analysis    xa = xf + K (y - H xf)       Pa = (I - K H) Pf
                    K  = Pf Hᵀ (H Pf Hᵀ + R)⁻¹

    ``y`` has shape ``(steps + 1, p)``. Row 0 is observed at the time of ``xb``, before any
    forecast, and NaN means not observed, component by component. ``M`` and ``H`` must be
    linear. The `Estimate` holds the full covariances only with ``keep_covariance=True``.
    A step in which these formulas would lose digits, as with a very vague ``B``, a very precise
    observation or a long gap, is taken as `square_root_kalman_filter` takes it.

    Parameters
    ----------
    after
        An estimate to carry on from, in place of ``xb`` and ``B``: row 0 of ``y`` is one step
        after its last row, so rows of NaN give a forecast. The pieces equal the whole run, and
        their log-likelihoods add up to its. It may come from any Kalman-type filter or smoother.
        Give options such as ``gate`` again. The ``k`` of a `TimeVarying` counts on. A stack
        either starts at time 0 of the whole run, or has one entry for each row of this ``y``
        (for ``M``, ``Q`` and ``forcing``, the step into that row).
    gate
        Treat an observation as a gap if its innovation exceeds so many standard deviations,
        ``|d[i]| > gate √S[i, i]``, and mark it in ``.rejected``. Many in a row mean that the
        filter has lost the truth, and the gate will keep it from finding it again.
    progress
        Show a progress bar.

    Examples
    --------
    >>> problem = Problem(M=1, H=1, R=1, xb=0, B=1, Q=1)
    >>> estimate = kalman_filter(problem, [np.nan, 3])
    >>> estimate.mean[:, 0].round(3), estimate.variance[:, 0].round(3)
    (array([0., 2.]), array([1.   , 0.667]))
    >>> later = kalman_filter(problem, [100, np.nan], after=estimate, gate=4)
    >>> later.rejected[:, 0], later.variance[:, 0].round(3)
    (array([ True, False]), array([1.667, 2.667]))
    """
    cycle = CycleWithShortCuts(problem, y, after=after, gate=gate)
    return cycle.run(keep_covariance=keep_covariance, progress=progress)


class KalmanCycle(Cycle):
    """The two steps above. One that would lose digits is taken on square roots instead."""

    def forecast(self, state: Gaussian, k: int) -> Gaussian:
        if state.P is None:
            return super().forecast(state, k)
        value, M = self.linearise(self.system.M, state.x, k)
        f = (value - M @ state.x) + self.system.forcing(k)  # a function may add a constant
        Q = self.model_error(k)
        xf, Pf = _forecast(state.x, state.P, M, f, Q)
        if keeps_digits(Pf, summed_variance(M, state.variance, Q)):
            return Gaussian(xf, P=Pf)
        return super().forecast(state, k)

    def model_error(self, k: int) -> Array:
        Q = self.system.Q
        return self.model_error_factor * (Q.dense(k) if Q and Q.entries else self._constant_Q)

    @cached_property
    def _constant_Q(self) -> Array:
        n = len(self.system.xb)
        return self.system.Q.dense() if self.system.Q else np.zeros((n, n))

    def analyse(self, state: Gaussian, d: Array, H: Matrix, R: Array) -> tuple[Gaussian, Gain]:
        if state.P is not None and keeps_digits(R, summed_variance(H, state.variance, R)):
            xa, Pa, K = _analyse(state.x, state.P, d, H, R)
            if keeps_digits(Pa, state.variance):
                S = H @ state.P @ H.T + R
                return Gaussian(xa, P=Pa), Gain.from_cholesky(K, dpotrf(S, lower=True)[0])
        state, gain = super().analyse(state, d, H, R)
        return state.as_covariance_if_safe(), gain


class CycleWithShortCuts(KalmanCycle):
    def advance(self, state: Gaussian, k: int) -> tuple[Gaussian, int]:
        """After 1, 2, 4, 8, ... rows, a short cut that suits the problem takes over if it can."""
        state, k = super().advance(state, k)
        if k.bit_count() == 1:
            for short_cut in (small_state, perfect_model):
                if short_cut.suits(self.observations, len(self.y) - k):
                    return short_cut.advance(self.observations, k, state, self.record)
        return state, k
