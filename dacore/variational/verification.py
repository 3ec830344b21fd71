"""Two tests that no adjoint should be trusted without.

The dot-product test shows that the adjoint is the transpose of the tangent. The Taylor test
shows that the tangent, or a gradient, is the derivative of the function. Either can pass while
the other fails, so run both.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.linalg import norm
from numpy.typing import ArrayLike

from dacore._core.arrays import Array, Function, Seed, as_count, as_generator, as_result, as_vector
from dacore._core.time_varying import TimeVarying

__all__ = ["TaylorTest", "dot_product_test", "taylor_test"]


def _require_methods(name: str, model: Any, *methods: str) -> None:
    missing = [method for method in methods if not callable(getattr(model, method, None))]
    if missing or isinstance(model, type):
        raise TypeError(
            f"{name} must be a callable object with the method(s) {', '.join(methods[1:])}; "
            f"got {model!r}, which {'lacks ' + missing[0] if missing else 'is a class'}"
        )


class _AtStep:
    """A `TimeVarying` at one step, as an ordinary model."""

    def __init__(self, model: TimeVarying, k: int, *methods: str) -> None:
        _require_methods("a TimeVarying's f", model.f, "__call__", *methods)
        self._f: Any = model.f
        self._k = k

    def __call__(self, x: Array) -> Any:
        return self._f(x, self._k)

    def tangent(self, x: Array, dx: Array) -> Any:
        return self._f.tangent(x, dx, self._k)

    def adjoint(self, x: Array, a: Array) -> Any:
        return self._f.adjoint(x, a, self._k)


def _random_direction(x: Array, rng: np.random.Generator) -> Array:
    """Each component in its own units, as far as x reveals them."""
    return np.where(x != 0, np.abs(x), np.abs(x).max() or 1) * rng.standard_normal(len(x))


def dot_product_test(model: Any, x: ArrayLike, *, steps: int = 1, rng: Seed = 0) -> float:
    """How far ``model.adjoint`` is from the transpose of ``model.tangent``, about ``x``.

    ::

        |(M dx) · a - dx · (Mᵀ a)|  /  Σ |(M dx)[i] a[i]|

    It is the worst of three random pairs, with ``M`` spanning ``steps`` steps of the model's own
    run. A right adjoint gives round-off, under about 1e-12; anything more is a bug. A
    `TimeVarying` model starts from ``k = 0``.

    >>> import dacore as da
    >>> dot_product_test(da.models.Lorenz63(), [1, 2, 3], steps=100) < 1e-12
    True
    """
    count = as_count("steps", steps, 1)
    if isinstance(model, TimeVarying):
        models: list[Any] = [_AtStep(model, k, "tangent", "adjoint") for k in range(count)]
    else:
        _require_methods("model", model, "__call__", "tangent", "adjoint")
        models = count * [model]
    run, rng, mismatches = [as_vector("x", x)], as_generator(rng), []
    for M in models:
        run.append(as_result("model", M(run[-1].copy()), run[0].shape if steps > 1 else None))
    for _ in range(3):
        forward = dx = rng.standard_normal(len(run[0]))
        backward = a = rng.standard_normal(len(run[-1]))
        for M, here in zip(models, run[:-1], strict=True):
            forward = as_result("tangent", M.tangent(here.copy(), forward.copy()), a.shape)
        for M, here in zip(reversed(models), reversed(run[:-1]), strict=True):
            backward = as_result("adjoint", M.adjoint(here.copy(), backward.copy()), dx.shape)
        size = max(np.abs(forward) @ np.abs(a), np.abs(dx) @ np.abs(backward))
        mismatches.append(abs(forward @ a - dx @ backward) / (size or 1))
    return float(np.max(mismatches))


@dataclass(frozen=True, kw_only=True, eq=False)
class TaylorTest:
    """What is left of a function's change once its derivative is taken off. Print it for a table.

    Attributes
    ----------
    steps, remainders
        Each ``h``, from 0.1 down, and ``|f(x + h d) - f(x) - h f'(x) d|``.
    order
        The power of ``h`` in the remainder, just above round-off: 2 for a right derivative and 1
        for a wrong one. It is infinite if there is only round-off, as for a linear function.
    passed
        Whether the order is at least 1.8.
    """

    steps: Array
    remainders: Array
    order: float
    passed: bool

    def __str__(self) -> str:
        rows = [f"{h:7.0e}  {r:9.2e}" for h, r in zip(self.steps, self.remainders, strict=True)]
        verdict = f"order {self.order:.2f}: {'passed' if self.passed else 'FAILED'}"
        return "\n".join(["      h  remainder", *rows, verdict])


@np.errstate(all="ignore")
def taylor_test(
    function: Function,
    x: ArrayLike,
    gradient: Function | None = None,
    *,
    direction: ArrayLike | None = None,
    rng: Seed = 0,
) -> TaylorTest:
    """Check a derivative at ``x``: taking it off must leave an error that falls as ``h²``.

    ``function`` is a cost, with its ``gradient`` as the third argument or as a method (as for
    `Misfit`), or a model with a ``tangent`` (at ``k = 0``, for a `TimeVarying`). ``direction`` is
    random by default, and in each component about as large as ``x``.

    >>> taylor_test(lambda x: np.sum(x**3), [1, 2], lambda x: 3 * x**2).passed
    True
    >>> round(taylor_test(lambda x: np.sum(x**3), [1, 2], lambda x: 2.99 * x**2).order, 1)
    1.0
    """
    x = as_vector("x", x)
    if isinstance(function, TimeVarying):
        function = _AtStep(function, 0, "tangent")
    if direction is None:
        direction = _random_direction(x, as_generator(rng))
    d = as_vector("direction", direction, len(x))
    gradient = gradient or getattr(function, "gradient", None)
    if gradient is None:
        _require_methods("function, given no gradient,", function, "__call__", "tangent")
    value = as_result("function", function(x.copy()), (1,) if gradient else None)
    if gradient is None:
        tangent = function.tangent  # type: ignore[union-attr]
        slope = as_result("tangent", tangent(x.copy(), d.copy()), value.shape)
    else:
        slope = as_result("gradient", gradient(x.copy()), x.shape) @ d
    if not (np.isfinite(value).all() and np.isfinite(slope).all() and d.any()):
        raise ValueError("function and its derivative must be finite at x, and direction not zero")

    def remainder(h: float) -> float:
        try:
            moved = as_result("function", function(x + h * d), value.shape)
        except FloatingPointError:
            return np.inf
        return float(norm(moved - value - h * slope))

    steps = np.logspace(-1, -12, 12)
    remainders = np.array([remainder(h) for h in steps])
    order = _order(remainders, size=norm(value) + norm(slope))
    return TaylorTest(steps=steps, remainders=remainders, order=order, passed=order >= 1.8)


def _order(remainders: Array, size: Any) -> float:
    """The slope over the last decade of h in which the remainder is well above round-off."""
    falls = np.log10(remainders[:-1] / remainders[1:])
    noise = np.finfo(float).eps * size
    if not abs(falls[-1] - 1) < 0.1:  # no longer falling as h: this is the real round-off
        noise = max(noise, min(remainders[-2:].max(), 1e4 * noise))
    clear = np.flatnonzero(~(remainders[1:] <= 100 * noise))
    return float(falls[clear[-1]]) if len(clear) else np.inf
