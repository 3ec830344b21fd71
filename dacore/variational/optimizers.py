"""Walk downhill, ``x ← x + α p``. These are written to be read; for large problems, use SciPy."""

import warnings
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.linalg import eigvalsh, norm
from numpy.typing import ArrayLike
from scipy import sparse

from dacore._core.arrays import Array, Matrix, as_count, as_finite, as_number, as_vector

__all__ = ["Descent", "bfgs", "conjugate_gradients", "dfp", "newton", "steepest_descent"]
_Map: TypeAlias = Callable[..., Any]
_Points: TypeAlias = Generator[tuple[Array, float, Array], None, str]  # x, cost, gradient; a fault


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


def _steepest(x: Array, cost: _Map, gradient: _Map, step: float | None) -> _Points:
    alpha = 0.0
    while True:
        yield x, cost(x), (g := gradient(x))
        alpha = step or _line_search(cost, gradient, x, -g, guess=alpha)
        x = x - alpha * g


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
        if (gap := abs(A - A.T).max()) > 1e-8 * abs(A).max():
            raise ValueError(f"A must be symmetric; it differs from its transpose by {gap:g}")
    product = _checked("A", A if callable(A) else A.dot, b.shape, x)
    return _descend("conjugate_gradients", _conjugate(product, b, x), tolerance, max_iterations)


def _conjugate(A: _Map, b: Array, x: Array) -> _Points:
    g = A(x) - b
    p = -g
    while True:
        yield x, x @ (g - b) / 2, g
        if p @ (Ap := A(p)) <= 0:
            return "A is not positive definite"
        alpha = (g @ g) / (p @ Ap)
        x, g, previous = x + alpha * p, g + alpha * Ap, g
        p = -g + (g @ g) / (previous @ previous) * p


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
    return _descend("newton", _newton(x, cost, gradient, hessian), tolerance, max_iterations)


def _newton(x: Array, cost: _Map, gradient: _Map, hessian: _Map) -> _Points:
    while True:
        yield x, cost(x), (g := gradient(x))
        if not np.isfinite(A := hessian(x)).all() or eigvalsh(A)[0] <= 0:
            return "the Hessian is not positive definite. Start nearer a minimum, or use bfgs"
        x = x - np.linalg.solve(A, g)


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


def _quasi(x: Array, cost: _Map, gradient: _Map, update: _Map) -> _Points:
    g, W, alpha = gradient(x), np.eye(x.size), 0.0
    while True:
        yield x, cost(x), g
        p, first = -W @ g, not alpha
        alpha = _line_search(cost, gradient, x, p, guess=0 if first else 1)
        x, g, previous = x + alpha * p, gradient(x + alpha * p), g
        s, z = alpha * p, g - previous
        W = update(alpha * W if first else W, s, z)  # the first step gives W its units


def _dfp(W: Array, s: Array, z: Array) -> Array:
    return W + np.outer(s, s) / (s @ z) - np.outer(W @ z, W @ z) / (z @ W @ z)


def _bfgs(W: Array, s: Array, z: Array) -> Array:
    V = np.eye(s.size) - np.outer(s, z) / (s @ z)
    return V @ W @ V.T + np.outer(s, s) / (s @ z)


def _line_search(cost: _Map, gradient: _Map, x: Array, p: Array, guess: float) -> float:
    """The step to a minimum along ``p``, or 0: double ``guess`` until the slope turns upwards."""
    from scipy.optimize import brentq  # slow to import

    def slope(alpha: float) -> float:
        return np.nan_to_num(gradient(x + alpha * p) @ p)

    def lower(alpha: float) -> bool:
        """Round-off hides tiny changes of cost, so tiny steps are judged by their slope alone."""
        return cost(x + alpha * p) <= J + 1e-10 * abs(J) or norm(alpha * p) < 1e-6 * norm(x)

    J, low, ceiling = cost(x), 0.0, np.inf
    alpha = guess or 1e-3 * (norm(x) / norm(p) or abs(J / slope(0)) or 1)
    for _ in range(200 if slope(0) < 0 else 0):
        if not lower(alpha):
            ceiling = alpha
        elif slope(alpha) < 0:
            low = alpha
        elif lower(ceiling := brentq(slope, low, alpha, xtol=1e-14 * alpha, disp=False)):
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
                raise StopIteration(f"it was still searching after max_iterations={limit}")
            x, J, g = next(points)
            if not np.isfinite(J + g @ g) or (costs[0] < J and norm(g) > 1e12 * first):
                raise StopIteration("it diverged: a step is too long, or the cost has no minimum")
            if (x == path[-1]).all():
                raise StopIteration("it stalled on a wrong gradient, an endless slope or round-off")
            path.append(x)
            costs.append(J)
    except StopIteration as stop:
        fault = stop.value
    if fault:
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
    return lambda x: np.array(function(x.copy()), dtype=float).reshape(shape)[()]
