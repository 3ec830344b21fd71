"""Estimate a model's parameters by treating them as state that never changes.

Nothing observes a parameter. But a wrong one spoils the forecast in a way that the observations
can see, and every method already turns such misfits into corrections of unobserved components.
"""

import inspect
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag
from scipy.sparse.linalg import LinearOperator

from dacore._core.arrays import Array, Function, as_result, as_vector
from dacore._core.covariances import Covariance, FactoredCovariance, SquareRoot
from dacore._core.forms import CovarianceLike, Numbers
from dacore._core.labels import Labels, with_labels
from dacore._core.operators import MatrixOperator, Operator
from dacore._core.system import system_of
from dacore._core.time_varying import TimeVarying
from dacore._core.trust import is_inherited
from dacore.problem import Problem

__all__ = ["augment"]


def augment(problem: Problem, parameters: Numbers, covariance: CovarianceLike) -> Problem:
    """The problem whose state is ``x`` followed by the model's ``m`` parameters.

    ``problem.M`` must take them as a second argument, ``M(x, parameters)``. ``parameters`` is
    their first guess and ``covariance`` its error variances, which regularise the estimate::

        J = Jb(x) + ½ (θ - θb)ᵀ covariance⁻¹ (θ - θb) + Jo(x, θ)

    Hand the result to any method for nonlinear problems, and read the parameters from the last
    ``m`` columns of its estimate. If ``M`` has an attribute ``augmented``, that is used as the
    model of the longer state, with its ``tangent`` and ``adjoint``, as for
    `models.LotkaVolterra`. Otherwise, or if a subclass has redefined the step, derivatives are
    found by differences. A `TimeVarying` model is called as ``f(x, parameters, k)``; the step may
    come second instead if it is named ``k``.

    >>> import dacore as da
    >>> decay = Problem(M=lambda x, rate: rate * x, H=1, R=1e-6, xb=10, B=4)
    >>> da.var4d(augment(decay, 0.9, 1), [8, 4, 2, 1]).mean[0].round(3)
    array([8. , 0.5])
    """
    system, guess = system_of(problem), as_vector("parameters", parameters)
    n, m = problem.n, len(guess)
    names = Labels()
    names.learn("parameters", parameters, -2, -1)
    covariance = names.match("covariance", covariance, -2, -1)
    prior = Covariance("covariance", covariance, m, f"there are {m} parameter(s)")
    Q, forcing = problem.Q, problem.forcing
    if system.Q is not None:
        Q = _pad(system.Q.variances(), m) if system.Q.is_diagonal else _pad(Q, m, axes=2)
    if forcing is not None:
        forcing = _pad(forcing * np.ones(n), m)
    xb = np.concatenate([system.xb, guess])
    if system.state_labels.known:
        last = names.known[0] if names.known else [f"parameter {i}" for i in range(m)]
        xb = with_labels(xb, system.state_labels.known[0] + last)
    joint = problem.replace(
        M=_joint_model(problem.M, n, m),
        H=_joint_observer(system.H, n, m),
        xb=xb,
        B=_joint_covariance(system.B, prior),
        Q=Q,
        forcing=forcing,
    )
    system_of(joint).observation_labels = system.observation_labels  # it observes the same things
    return joint


def _pad(array: Array, m: int, axes: int = 1) -> Array:
    return np.pad(array, [(0, 0)] * (array.ndim - axes) + [(0, m)] * axes)


def _arguments(function: Any, count: int) -> list[str]:
    """The names of its first ``count`` arguments, or none if it cannot be called with them."""
    try:
        return list(inspect.signature(function).bind(*range(count)).arguments)
    except TypeError:
        return []


def _joint_model(M: Any, n: int, m: int) -> Any:
    if isinstance(M, TimeVarying):
        names = _arguments(M.f, 3)
        if not names:
            raise TypeError(
                "problem.M is a TimeVarying, so its function must take the parameters too, as "
                "f(x, parameters, k); got one that does not take three arguments"
            )
        step_first = names[1:2] == ["k"] and names[-1] not in ("t", "time", "step")
        return TimeVarying(_WithParameters(M.f, n, step_first=step_first))
    if hasattr(M, "augmented") and not is_inherited(M, "augmented"):
        if getattr(M.augmented, "n", n + m) != n + m:
            raise ValueError(f"parameters must have {M.augmented.n - n} component(s); got {m}")
        return M.augmented
    if _arguments(M, 2):
        return _WithParameters(M, n)
    if hasattr(M, "_step_with"):  # a subclass of one of our models, whose step takes only x
        return _WithParameters(M._step_with, n)
    raise TypeError(
        "problem.M must be a function of the state and the parameters, M(x, parameters); "
        f"got a {type(M).__name__} that does not take them"
    )


class _WithParameters:
    """A model of the state and the parameters, as one of the longer state. It can be pickled."""

    def __init__(self, M: Function, n: int, *, step_first: bool = False) -> None:
        self._M, self._n, self._step_first = M, n, step_first

    def __call__(self, z: Array, *k: int) -> Array:
        x, parameters = z[: self._n].copy(), z[self._n :].copy()
        x = self._M(x, *k, parameters) if self._step_first else self._M(x, parameters, *k)
        return np.concatenate([as_result("M", x, (self._n,)), z[self._n :]])


class _BlindToParameters:
    """An observation function of the state alone, as one of the longer state."""

    vectorized = True

    def __init__(self, H: Operator, n: int, m: int) -> None:
        self._H, self._n, self._m = H, n, m

    def __call__(self, z: Array, k: int = 0) -> Array:
        x = z[..., : self._n]
        return self._H(x, k) if z.ndim == 1 else self._H.each(x, k)

    def tangent(self, z: Array, dz: Array, k: int = 0) -> Array:
        return self._H.at(z[: self._n], k).tangent(dz[..., : self._n])

    def adjoint(self, z: Array, a: Array, k: int = 0) -> Array:
        return _pad(self._H.at(z[: self._n], k).adjoint(a), self._m)


def _joint_observer(H: Operator, n: int, m: int) -> Any:
    if not isinstance(H, MatrixOperator):
        blind = _BlindToParameters(H, n, m)
        return TimeVarying(blind) if H.varies else blind
    matrix = H.value if H.entries else H.matrix(0)
    if sparse.issparse(matrix):
        return sparse.hstack([matrix, sparse.csr_array((H.size, m))])
    return _pad(matrix, m)


def _joint_covariance(B: Covariance, prior: Covariance) -> Any:
    if B.is_diagonal and prior.is_diagonal:
        return np.concatenate([B.variances(), prior.variances()])
    if not (B.is_diagonal or isinstance(B, FactoredCovariance)):
        return block_diag(B.dense(), prior.dense())
    return SquareRoot(_JointRoot(B, prior))  # a large B stays unexpanded


class _JointRoot(LinearOperator):
    def __init__(self, B: Covariance, prior: Covariance) -> None:
        super().__init__(float, (B.size + prior.size, B.width + prior.width))
        self._B, self._prior = B, prior

    def _matvec(self, v: Array) -> Array:
        state, parameters = np.split(v.ravel(), [self._B.width])
        return np.append(self._B.colour(state), self._prior.colour(parameters))

    def _rmatvec(self, a: Array) -> Array:
        state, parameters = np.split(a.ravel(), [self._B.size])
        return np.append(self._B.colour_adjoint(state), self._prior.colour_adjoint(parameters))
