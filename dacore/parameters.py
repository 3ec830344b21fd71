"""Estimate a model's parameters by treating them as state that never changes.

Nothing observes a parameter. But a wrong one spoils the forecast in a way that the observations
can see, and every method already turns such misfits into corrections of unobserved components.
"""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg import block_diag
from scipy.sparse.linalg import LinearOperator

from dacore._core.arrays import Array, as_result, as_vector
from dacore._core.covariances import Covariance, FactoredCovariance, SquareRoot
from dacore._core.operators import MatrixOperator, Operator
from dacore._core.system import system_of
from dacore.problem import Problem

__all__ = ["augment"]


def augment(problem: Problem, parameters: ArrayLike, covariance: Any) -> Problem:
    """The problem whose state is ``x`` followed by the model's ``m`` parameters.

    ``problem.M`` must take them as a second argument, ``M(x, parameters)``. ``parameters`` is
    their first guess and ``covariance`` its error variances, which regularise the estimate::

        J = Jb(x) + ½ (θ - θb)ᵀ covariance⁻¹ (θ - θb) + Jo(x, θ)

    Hand the result to any method for nonlinear problems, and read the parameters from the last
    ``m`` columns of its estimate. If ``M`` has an attribute ``augmented``, that is used as the
    model of the longer state, with its ``tangent`` and ``adjoint``, as for
    `models.LotkaVolterra`. Otherwise derivatives are found by differences.

    >>> import dacore as da
    >>> decay = Problem(M=lambda x, rate: rate * x, H=1, R=1e-6, xb=1, B=1)
    >>> da.var4d(augment(decay, 0.9, 1), [8, 4, 2, 1]).mean[0].round(3)
    array([8. , 0.5])
    """
    system, guess = system_of(problem), as_vector("parameters", parameters)
    n, m = problem.n, len(guess)
    prior = Covariance("covariance", covariance, m, f"there are {m} parameter(s)")
    Q, forcing = problem.Q, problem.forcing
    if system.Q is not None:
        Q = _pad(system.Q.variances(), m) if system.Q.is_diagonal else _pad(Q, m, axes=2)
    if forcing is not None:
        forcing = _pad(forcing * np.ones(n), m)
    return problem.replace(
        M=_joint_model(problem.M, n, m),
        H=_joint_observer(system.H, n, m),
        xb=np.concatenate([system.xb, guess]),
        B=_joint_covariance(system.B, prior),
        Q=Q,
        forcing=forcing,
    )


def _pad(array: Array, m: int, axes: int = 1) -> Array:
    return np.pad(array, [(0, 0)] * (array.ndim - axes) + [(0, m)] * axes)


def _joint_model(M: Any, n: int, m: int) -> Callable[[Array], Array]:
    if hasattr(M, "augmented"):
        if getattr(M.augmented, "n", n + m) != n + m:
            raise ValueError(f"parameters must have {M.augmented.n - n} component(s); got {m}")
        return M.augmented
    try:
        inspect.signature(M).bind("x", "parameters")
    except TypeError:
        raise TypeError(
            "problem.M must be a function of the state and the parameters, M(x, parameters); "
            f"got a {type(M).__name__} that does not take them"
        ) from None
    return lambda z: np.concatenate([as_result("M", M(z[:n].copy(), z[n:].copy()), (n,)), z[n:]])


class _BlindToParameters:
    """An observation function of the state alone, as one of the longer state."""

    vectorized = True

    def __init__(self, H: Operator, n: int, m: int) -> None:
        self._H, self._n, self._m = H, n, m

    def __call__(self, z: Array) -> Array:
        return (self._H if z.ndim == 1 else self._H.each)(z[..., : self._n], 0)

    def tangent(self, z: Array, dz: Array) -> Array:
        return self._H.at(z[: self._n], 0).tangent(dz[..., : self._n])

    def adjoint(self, z: Array, a: Array) -> Array:
        return _pad(self._H.at(z[: self._n], 0).adjoint(a), self._m)


def _joint_observer(H: Operator, n: int, m: int) -> Any:
    if not isinstance(H, MatrixOperator):
        return _BlindToParameters(H, n, m)
    matrix = H.value if H.entries else H.matrix(0)
    if sparse.issparse(matrix):
        return sparse.hstack([matrix, sparse.csr_array((H.size, m))])
    return _pad(matrix, m)


def _joint_covariance(B: Covariance, prior: Covariance) -> Any:
    if B.is_diagonal and prior.is_diagonal:
        return np.concatenate([B.variances(), prior.variances()])
    if not (B.is_diagonal or isinstance(B, FactoredCovariance)):
        return block_diag(B.dense(), prior.dense())

    def colour(v: Array) -> Array:  # a large B stays unexpanded
        return np.append(B.colour(v.ravel()[: B.width]), prior.colour(v.ravel()[B.width :]))

    def adjoint(a: Array) -> Array:
        state, parameters = np.split(a.ravel(), [B.size])
        return np.append(B.colour_adjoint(state), prior.colour_adjoint(parameters))

    shape = (B.size + prior.size, B.width + prior.width)
    return SquareRoot(LinearOperator(shape, colour, adjoint, dtype=float))
