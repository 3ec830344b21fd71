"""Walk downhill, ``x ← x + α p``. These are written to be read; for large problems, use SciPy."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any, TypeAlias

import numpy as np
from numpy.linalg import eigvalsh, norm
from numpy.typing import ArrayLike
from scipy import sparse

from dacore._core.arrays import Array, Matrix, as_count, as_finite, as_number, as_vector

__all__ = ["Descent", "bfgs", "conjugate_gradients", "dfp", "newton", "steepest_descent"]
_Map: TypeAlias = Callable[..., Any]
_Points: TypeAlias = Iterator[tuple[Array, Any, Array]]  # each x, its cost and its gradient


def _steepest(x: Array, cost: _Map, gradient: _Map, step: float | None) -> _Points:
    alpha = None
    while True:
        g = gradient(x)
        yield x, cost(x), g
        alpha = step or _line_search(cost, gradient, x, -g, guess=alpha)
        x = x - alpha * g


def _conjugate(A: _Map, b: Array, x: Array, g: Array) -> _Points:
    p = -g
    while True:
        yield x, x @ (g - b) / 2, g
        Ap = A(p)
        alpha = (g @ g) / (p @ Ap)
        x = x + alpha * p
        g_next = g + alpha * Ap
        beta = (g_next @ g_next) / (g @ g)
        p, g = -g_next + beta * p, g_next


def _newton(x: Array, cost: _Map, gradient: _Map, hessian: _Map) -> _Points:
    while True:
        g = gradient(x)
        yield x, cost(x), g
        x = x - np.linalg.solve(hessian(x), g)


def _quasi(x: Array, cost: _Map, gradient: _Map, update: _Map) -> _Points:
    g, W = gradient(x), np.eye(x.size)
    for j in count():
        yield x, cost(x), g
        p = -W @ g
        alpha = _line_search(cost, gradient, x, p, guess=1 if j > 0 else None)
        if j == 0:
            W = alpha * W  # the first step gives W its units
        s = alpha * p
        g_next = gradient(x + s)
        x, g, W = x + s, g_next, update(W, s, z=g_next - g)


def _dfp(W: Array, s: Array, z: Array) -> Array:
    return W + np.outer(s, s) / (s @ z) - np.outer(W @ z, W @ z) / (z @ W @ z)


def _bfgs(W: Array, s: Array, z: Array) -> Array:
    V = np.eye(s.size) - np.outer(s, z) / (s @ z)
    return V @ W @ V.T + np.outer(s, s) / (s @ z)


class _Failure(Exception):
    """Why a descent cannot go on."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Descent:
    """A minimisation. It has ``converged`` once ``‖gradient‖ ≤ tolerance × ‖gradient at x0‖``."""

    x: Array  #: the last point
    path: Array  #: every point from ``x0`` on, ``(iterations + 1, n)``; always finite
    cost_history: Array  #: the cost at each
    converged: bool  #: if False, a ``RuntimeWarning`` has said why


def steepest_descent(
    cost: _Map,
    gradient: _Map,
    x0: ArrayLike,
    *,
    step: float | None = None,
    tolerance: float = 1e-8,
    max_iterations: int = 500,
) -> Descent:
    """Minimise ``cost(x)`` by ``x ← x - α gradient(x)``; α is ``step``, or a line search finds it.

    >>> steepest_descent(lambda x: x @ x, lambda x: 2 * x, [8], step=0.25).path[:4, 0]
    array([8., 4., 2., 1.])
    """
    step = None if step is None else as_number("step", step, positive=True)
    points = _steepest(*_start(x0, cost, gradient), step)
    return _descend("steepest_descent", points, tolerance, max_iterations)


def conjugate_gradients(
    A: Matrix | _Map,
    b: ArrayLike,
    x0: ArrayLike | None = None,
    *,
    tolerance: float = 1e-8,
    max_iterations: int = 500,
) -> Descent:
    """Minimise ``½ xᵀ A x - bᵀ x``; A is a positive definite matrix, or a function that gives A x.

    >>> conjugate_gradients([[1, 0], [0, 5]], [5, 5]).path.round(2).tolist()
    [[0.0, 0.0], [1.67, 1.67], [5.0, 1.0]]
    """
    b = as_vector("b", b)
    x = np.zeros_like(b) if x0 is None else as_vector("x0", x0, b.size)
    if not callable(A):
        A = sparse.csr_array(A, dtype=float) if sparse.issparse(A) else as_finite("A", A)
        if A.shape != (b.size, b.size):
            raise ValueError(f"A must have shape {(b.size, b.size)}, to match b; got {A.shape}")
        gap = abs(A - A.T).max()
        if gap > 1e-8 * abs(A).max():
            raise ValueError(f"A must be symmetric; it differs from its transpose by {gap:g}")
    product = _checked("A", A if callable(A) else A.dot, b.shape, x)

    def positive(p: Array) -> Array:
        Ap = product(p)
        if p @ Ap <= 0:
            raise _Failure("A is not positive definite")
        return Ap

    points = _conjugate(positive, b, x, g=product(x) - b)
    return _descend("conjugate_gradients", points, tolerance, max_iterations)


def newton(
    cost: _Map,
    gradient: _Map,
    hessian: _Map,
    x0: ArrayLike,
    *,
    tolerance: float = 1e-8,
    max_iterations: int = 500,
) -> Descent:
    """Minimise ``cost(x)`` by full steps ``x ← x - hessian(x)⁻¹ gradient(x)``, which may go uphill.

    >>> newton(lambda x: 2 * x @ x, lambda x: 4 * x, lambda x: 4, [8]).path[:, 0]
    array([8., 0.])
    """
    x, cost, gradient = _start(x0, cost, gradient)
    hessian = _checked("hessian", hessian, (x.size, x.size), x)

    def positive(x: Array) -> Array:
        A = hessian(x)
        if np.isfinite(A).all() and eigvalsh(A)[0] > 0:
            return A
        raise _Failure("the Hessian is not positive definite. Start nearer a minimum, or use bfgs")

    return _descend("newton", _newton(x, cost, gradient, positive), tolerance, max_iterations)


def dfp(
    cost: _Map, gradient: _Map, x0: ArrayLike, *, tolerance: float = 1e-8, max_iterations: int = 500
) -> Descent:
    """As `bfgs`, with Davidon, Fletcher and Powell's ``W ← W + s sᵀ / sᵀz - W z zᵀ W / zᵀ W z``.

    >>> dfp(lambda x: np.cosh(x - [1, 2]).sum(), lambda x: np.sinh(x - [1, 2]), [0, 0]).x.round(6)
    array([1., 2.])
    """
    return _descend("dfp", _quasi(*_start(x0, cost, gradient), _dfp), tolerance, max_iterations)


def bfgs(
    cost: _Map, gradient: _Map, x0: ArrayLike, *, tolerance: float = 1e-8, max_iterations: int = 500
) -> Descent:
    """Minimise ``cost(x)`` by line searches along ``-W g``, while W learns the inverse Hessian.

    If a step s changes the gradient g by z, ``W ← V W Vᵀ + s sᵀ / sᵀz``; ``V = I - s zᵀ / sᵀz``.

    >>> bfgs(lambda x: np.cosh(x - [1, 2]).sum(), lambda x: np.sinh(x - [1, 2]), [0, 0]).x.round(6)
    array([1., 2.])
    """
    return _descend("bfgs", _quasi(*_start(x0, cost, gradient), _bfgs), tolerance, max_iterations)


def _line_search(cost: _Map, gradient: _Map, x: Array, p: Array, guess: float | None) -> float:
    """The step to a minimum along ``p``, or 0: double ``guess`` until the slope turns upwards."""
    from scipy.optimize import brentq  # slow to import

    def slope(alpha: float) -> float:
        return np.nan_to_num(gradient(x + alpha * p) @ p)

    def lower(alpha: float) -> bool:
        """Round-off hides tiny changes of cost, so tiny steps are judged by their slope alone."""
        return cost(x + alpha * p) <= J + 1e-10 * abs(J) or norm(alpha * p) < 1e-6 * norm(x)

    J, low, ceiling = cost(x), 0.0, np.inf
    if not slope(0) < 0:
        return 0.0
    # With no guess, begin at a thousandth of a step that x, or else the cost, makes natural.
    alpha = guess or 1e-3 * (norm(x) / norm(p) or abs(J / slope(0)) or 1)
    for _ in range(200):
        if not lower(alpha):
            ceiling = alpha
        elif slope(alpha) < 0:
            low = alpha
        else:
            ceiling = brentq(slope, low, alpha, xtol=1e-14 * alpha, disp=False)
            if lower(ceiling):
                return ceiling
        alpha = min(2 * alpha, (low + ceiling) / 2)
    return 0.0


@np.errstate(all="ignore")
def _descend(name: str, points: _Points, tolerance: float, max_iterations: int) -> Descent:
    """Follow a method's points until the gradient is small, or something goes wrong."""
    tolerance = as_number("tolerance", tolerance, positive=True)
    limit = as_count("max_iterations", max_iterations, 1)
    x, J, g = next(points)
    path, costs, first, fault = [x], [J], norm(g), ""
    try:
        while norm(g) > tolerance * first:
            if len(path) > limit:
                raise _Failure(f"it was still searching after max_iterations={limit}")
            x, J, g = next(points)
            if not np.isfinite(J + g @ g) or (costs[0] < J and norm(g) > 1e12 * first):
                raise _Failure("it diverged: a step is too long, or the cost has no minimum")
            if (x == path[-1]).all():
                raise _Failure("it stalled on a wrong gradient, an endless slope or round-off")
            path.append(x)
            costs.append(J)
    except _Failure as failure:
        fault = str(failure)
        warnings.warn(f"{name} did not converge: {fault}", RuntimeWarning, stacklevel=4)
    return Descent(x=path[-1], path=np.array(path), cost_history=np.r_[costs], converged=not fault)


def _start(x0: ArrayLike, cost: _Map, gradient: _Map) -> tuple[Array, _Map, _Map]:
    x = as_vector("x0", x0)
    return x, _checked("cost", cost, (), x), _checked("gradient", gradient, x.shape, x)


def _checked(name: str, function: _Map, shape: tuple[int, ...], x0: Array) -> _Map:
    """Try ``function`` at ``x0``, then wrap it to return floats and leave its argument alone."""
    if not callable(function):
        raise TypeError(f"{name} must be a function; got {type(function).__name__}")
    value = as_finite(f"{name}(x0)", function(x0.copy()))
    if value.size != np.prod(shape):
        raise ValueError(f"{name}(x0) must have shape {shape}; got {value.shape}")
    return lambda x: np.array(function(x.copy()), dtype=float).reshape(shape)[()]  # 0-D to float
