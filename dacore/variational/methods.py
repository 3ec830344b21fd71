"""Variational assimilation: the most probable state is the one with the least cost.

The cost adds up the squared distances from the background and from every observation, each in
units of its own error. Its gradient comes from the adjoint, so no gain and no covariance is ever
formed. On a linear problem the minimum is the BLUE, or the Kalman smoother.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from dacore._core.arrays import as_count, as_number
from dacore.estimate import Analysis, Estimate
from dacore.problem import Problem, one_time
from dacore.variational._control import Control
from dacore.variational._cycling import Options, assimilate
from dacore.variational._minimisers import Minimum, gauss_newton, quasi_newton

__all__ = ["incremental_var4d", "var3d", "var4d", "weak_var4d"]


def _minimiser(
    method: Callable[..., Minimum], tolerance: float, **limits: int
) -> Callable[[Control], Minimum]:
    counts = {name: as_count(name, value, 1) for name, value in limits.items()}
    return partial(method, tolerance=as_number("tolerance", tolerance, positive=True), **counts)


def var3d(
    xb: ArrayLike,
    B: Any,
    y: ArrayLike,
    H: Any,
    R: Any,
    *,
    tolerance: float = 1e-8,
    max_iterations: int = 2000,
    keep_covariance: bool = False,
) -> Analysis:
    """Combine a background with one set of observations, by minimising a cost.

    ::

        J(x) = ½ (x - xb)ᵀ B⁻¹ (x - xb) + ½ (y - H(x))ᵀ R⁻¹ (y - H(x))

    The arguments are those of `blue`, but ``H`` may be nonlinear and ``R`` must be positive
    definite. ``B`` may be singular, or a `covariance.SquareRoot`. The options are those of
    `var4d`, which with ``window=0`` cycles this analysis through time.

    >>> analysis = var3d(xb=[10, 5], B=[[1, 0.25], [0.25, 1]], y=4, H=[[0, 1]], R=0.25)
    >>> analysis.mean.round(6), analysis.converged
    (array([9.8, 4.2]), True)
    """
    minimise = _minimiser(quasi_newton, tolerance, max_iterations=max_iterations)
    problem, rows = one_time(xb, B, y, H, R)
    run: Any = assimilate("var3d", problem, rows, minimise, Options(covariance=keep_covariance))
    return Analysis(
        mean=run.mean[0],
        innovation=run.innovation[0],
        covariance=run.covariance[0] if keep_covariance else None,
        cost_history=run.cost_history,
        converged=run.converged,
    )


def var4d(
    problem: Problem,
    y: ArrayLike,
    *,
    window: int | None = None,
    shift: int | None = None,
    checkpoint: bool = False,
    variance: bool = False,
    keep_covariance: bool = False,
    tolerance: float = 1e-8,
    max_iterations: int = 2000,
    progress: bool = False,
) -> Estimate:
    """Strong-constraint 4D-Var: the run of the model that best fits background and observations.

    ::

        J(v) = ½ vᵀ v + ½ Σ (y[k] - H(x[k]))ᵀ R⁻¹ (y[k] - H(x[k]))
        x[0] = xb + L v,    B = L Lᵀ,    x[k + 1] = M(x[k]) + forcing

    ``y`` is as for `kalman_filter`. ``Q`` is not used, and ``R`` must be positive definite. The
    search is L-BFGS from the background, and finds a *local* minimum. If it finds none, it warns
    and ``.converged`` is False. ``.forecast`` is the background's run, and ``.innovation`` its
    misfit.

    Parameters
    ----------
    window, shift
        Cycle: analyse ``window`` steps, move on by ``shift`` steps (a whole window by default),
        and take the last analysis as the next background, with the same ``B``. Each row of ``y``
        is used once, by the first window to reach it, and that window gives the estimate for its
        time. ``window=0`` is cycled 3D-Var. With no window, all of ``y`` is used at once.
    checkpoint
        Hold about ``2 √steps`` states during a gradient, at the price of one more forward run.
    variance, keep_covariance
        Also return the posterior variances, or covariances too, from the inverse of the
        Gauss-Newton Hessian. Only these form a matrix, by ``2n`` tangent runs.
    tolerance
        Stop when the gradient in ``v`` is this small (relative to its first value, if that was
        under 1). It is about the distance left, in posterior standard deviations.
    max_iterations, progress
        The limit for each window; show a bar that counts windows.

    Examples
    --------
    >>> var4d(Problem(M=2, H=1, R=1, xb=0, B=1), [1, 2]).mean[:, 0].round(3)
    array([0.833, 1.667])
    """
    minimise = _minimiser(quasi_newton, tolerance, max_iterations=max_iterations)
    options = Options(window, shift, variance, keep_covariance, progress, checkpoint)
    return assimilate("var4d", problem, y, minimise, options)


def incremental_var4d(
    problem: Problem,
    y: ArrayLike,
    *,
    window: int | None = None,
    shift: int | None = None,
    variance: bool = False,
    keep_covariance: bool = False,
    tolerance: float = 1e-8,
    outer_loops: int = 100,
    inner_iterations: int = 2000,
    progress: bool = False,
) -> Estimate:
    """The minimum of `var4d`'s cost, reached through a sequence of linear problems.

    Each outer loop runs the full model and linearises about that run. Its inner loop finds an
    increment by conjugate gradients, with the tangent and the adjoint::

        (I + Σ Gᵀ G) δv = -∇J(v),        G = R^-½ H' M' ... M' L

    An increment that would raise the cost is halved until it does not. ``.cost_history`` gains
    one entry for each outer loop. The other arguments are those of `var4d`.

    >>> estimate = incremental_var4d(Problem(M=2, H=1, R=1, xb=0, B=1), [1, 2])
    >>> estimate.mean[:, 0].round(3), estimate.cost_history.round(3)
    (array([0.833, 1.667]), array([2.5  , 0.417]))
    """
    limits = {"outer_loops": outer_loops, "inner_iterations": inner_iterations}
    minimise = _minimiser(gauss_newton, tolerance, **limits)
    options = Options(window, shift, variance, keep_covariance, progress)
    return assimilate("incremental_var4d", problem, y, minimise, options)


def weak_var4d(
    problem: Problem,
    y: ArrayLike,
    *,
    window: int | None = None,
    shift: int | None = None,
    checkpoint: bool = False,
    variance: bool = False,
    keep_covariance: bool = False,
    tolerance: float = 1e-8,
    max_iterations: int = 2000,
    progress: bool = False,
) -> Estimate:
    """Weak-constraint 4D-Var: the run may leave the model, at a price set by ``Q``.

    ::

        J = Jb + Jo + ½ Σ w[k]ᵀ Q⁻¹ w[k],        x[k + 1] = M(x[k]) + forcing + w[k]

    The ``w[k]`` join the initial state as unknowns, and are returned as ``.model_error``. ``Q``
    may be singular; with none, this is `var4d`, whose arguments it takes. A variance needs a
    matrix with ``(steps + 1) n`` rows and columns.

    >>> estimate = weak_var4d(Problem(M=1, H=1, R=1, xb=0, B=1, Q=1), [0, 5])
    >>> estimate.mean[:, 0].round(3), estimate.model_error.round(3)
    (array([1., 3.]), array([[2.]]))
    """
    minimise = _minimiser(quasi_newton, tolerance, max_iterations=max_iterations)
    options = Options(window, shift, variance, keep_covariance, progress, checkpoint, weak=True)
    return assimilate("weak_var4d", problem, y, minimise, options)
