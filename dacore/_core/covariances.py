"""B, Q and R behind one interface, whichever form they were given in.

Every check works on correlations, so that none depends on the units of any component.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, lsqr

from dacore._core.arrays import Array, Mask, Matrix, as_finite
from dacore._core.labels import is_labelled
from dacore._core.memory import require_matrices


def standardise(matrix: Array) -> tuple[Array, Array]:
    """Split covariances into standard deviations (1 where zero) and correlations."""
    std = np.sqrt(np.diagonal(matrix, axis1=-2, axis2=-1).clip(min=0))
    std = np.where(std > 0, std, 1.0)
    return std, matrix / std[..., :, None] / std[..., None, :]


def square_root(matrix: Array) -> Array:
    """L with L Lᵀ = matrix, even a singular one. It is unique, so the same with any LAPACK."""
    _, correlation = standardise(matrix)
    values, vectors = np.linalg.eigh(correlation)
    values = np.where(values > values.shape[-1] * np.finfo(float).eps * values[..., -1:], values, 0)
    root = (vectors * np.sqrt(values)[..., None, :]) @ vectors.mT
    return np.sqrt(np.diagonal(matrix, axis1=-2, axis2=-1).clip(min=0))[..., :, None] * root


class Covariance:
    """A checked covariance: a scalar, a diagonal, a matrix or a stack with one matrix a step."""

    def __init__(self, name: str, value: Any, size: int, why: str, *, stack: bool = False) -> None:
        if callable(value) or isinstance(value, SquareRoot):
            raise TypeError(
                f"{name} must be a number or an array; got {type(value).__name__}. Only B may be "
                "an operator, given by its root as dacore.covariance.SquareRoot(L)"
            )
        if sparse.issparse(value):
            value = sparse.csr_array(value)
            is_diagonal = value.shape == (size, size) and (
                value.count_nonzero() == np.count_nonzero(value.diagonal())
            )
            if not is_diagonal:
                require_matrices(name, size)
            value = value.diagonal() if is_diagonal else value.toarray()
        self.name, self.size, self.width = name, size, size  # width: the columns of its root
        self.value = as_finite(name, value)
        self._check_shape(why, stack)
        self.is_diagonal = self.value.ndim < 2
        self.entries = len(self.value) if self.value.ndim == 3 else None
        if self.value.size and self.variances(...).min() < 0:
            raise ValueError(
                f"{name} holds variances, which cannot be negative; "
                f"got {self.variances(...).min():g}"
            )
        if not self.is_diagonal:
            self._check_matrix(single_precision=getattr(value, "dtype", None) == np.float32)
            self.value = (self.value + np.swapaxes(self.value, -1, -2)) / 2
        self.value.flags.writeable = False

    def _check_shape(self, why: str, stack: bool) -> None:
        size, shape = self.size, self.value.shape
        if shape in [(), (size,), (size, size)] or (stack and shape[1:] == (size, size)):
            return
        hint = f". To vary it in time, use shape (times, {size}, {size})" if stack else ""
        raise ValueError(
            f"{self.name} must be a scalar, {size} variance(s) or a ({size}, {size}) matrix, "
            f"because {why}; got shape {shape}{hint}"
        )

    def _check_matrix(self, single_precision: bool) -> None:
        tolerance = 1e-5 if single_precision else 1e-8
        _, correlation = standardise(self.value)
        asymmetry = np.abs(correlation - np.swapaxes(correlation, -1, -2))
        if (asymmetry > tolerance).any():
            index = np.argwhere(asymmetry > tolerance)[0].tolist()
            mirror = [*index[:-2], index[-1], index[-2]]
            raise ValueError(
                f"{self.name} must be symmetric; got {self.value[tuple(index)]:g} at {index} "
                f"but {self.value[tuple(mirror)]:g} at {mirror}"
            )
        certain_but_correlated = self.value[self.variances(...) == 0].any()
        if certain_but_correlated or (np.linalg.eigvalsh(correlation) < -tolerance).any():
            raise ValueError(
                f"{self.name} must be positive semi-definite; got a matrix that gives some "
                "combination of components a negative variance. Are its off-diagonal entries "
                "too large for its diagonal?"
            )

    def _at(self, k: Any) -> Array:
        return self.value if self.entries is None else self.value[k]

    def variances(self, k: Any = 0) -> Array:
        """The diagonal at step ``k``."""
        if self.is_diagonal:
            return np.broadcast_to(self.value, self.size)
        return np.diagonal(self._at(k), axis1=-2, axis2=-1)

    def dense(self, k: int = 0, keep: Mask | slice = slice(None)) -> Array:
        """The matrix at step ``k``, restricted to the components in ``keep``."""
        if self.is_diagonal:
            variances = self.variances()[keep]
            require_matrices(self.name, len(variances))
            return np.diag(variances)
        return self._at(k)[keep][:, keep]

    def compact(self, k: int = 0, keep: Mask | slice = slice(None)) -> Matrix:
        """As `dense`, but a diagonal stays sparse."""
        if self.is_diagonal:
            return sparse.diags_array(self.variances()[keep], format="csr")
        return self.dense(k, keep)

    @cached_property
    def _roots(self) -> Array:
        return np.sqrt(self.value) if self.is_diagonal else square_root(self.value)

    def _root(self, k: int) -> Matrix:
        return self._roots if self.entries is None else self._roots[k]

    def root(self, k: int = 0) -> Array:
        """A square matrix L such that L Lᵀ is the matrix at step ``k``."""
        return np.sqrt(self.dense()) if self.is_diagonal else self._root(k).copy()

    def colour(self, v: Array, k: int = 0) -> Array:
        """L v, for one vector or each row: it turns white noise into errors."""
        return self._roots * v if self.is_diagonal else (self._root(k) @ v.T).T

    def colour_adjoint(self, a: Array, k: int = 0) -> Array:
        """Lᵀ a."""
        return self._roots * a if self.is_diagonal else self._root(k).T @ a

    def whiten(self, error: Array, k: int = 0) -> Array:
        """The shortest v whose L v is ``error``; or is nearest to it, if L is singular."""
        std = np.sqrt(self.variances(k))
        scaled = np.divide(error, std, out=np.zeros(self.size), where=std > 0)
        if self.is_diagonal:
            return scaled
        return np.linalg.lstsq(self._root(k) / np.where(std > 0, std, 1)[:, None], scaled, 1e-9)[0]

    def draw(self, rng: np.random.Generator, k: int = 0, count: int | None = None) -> Array:
        """One zero-mean Gaussian vector with this covariance, or ``count`` rows of them."""
        return self.colour(rng.standard_normal((count, self.width) if count else self.width), k)

    def typical_errors(self) -> Array:
        """The standard deviations, at least roughly."""
        return np.sqrt(self.variances())


class SquareRoot:
    """A background covariance ``B = L Lᵀ``, given by its square root ``L`` of shape ``(n, m)``.

    ``L`` is a dense or sparse matrix, or a ``scipy.sparse.linalg.LinearOperator`` with both
    ``matvec`` and ``rmatvec``, such as a smoothing filter. The variational, ensemble and particle
    methods only apply ``L`` and ``Lᵀ`` to vectors, so ``n`` can be large. The others form ``B``.

    >>> import dacore as da
    >>> together = SquareRoot([[1], [1]])  # two errors that are always equal
    >>> da.var3d(xb=[0, 0], B=together, y=4, H=[[1, 0]], R=1).mean.round(6)
    array([2., 2.])
    """

    def __init__(self, L: Any) -> None:
        self._table = L.copy() if is_labelled(L) else None
        if sparse.issparse(L):
            L = sparse.csr_array(L, copy=True)
            L.data = as_finite("L's stored entries", L.data)
        elif callable(L) and not isinstance(L, LinearOperator):
            raise TypeError(
                "L must be a matrix or a LinearOperator; got a function. Wrap it, with its "
                "transpose: scipy.sparse.linalg.LinearOperator((n, m), matvec=f, rmatvec=f_T)"
            )
        elif not callable(L):
            L = as_finite("L", L)
        if len(L.shape) != 2 or 0 in L.shape:
            raise ValueError(f"L must have shape (n, m); got shape {L.shape}")
        try:
            L.T @ np.zeros(L.shape[0])
        except NotImplementedError:
            raise TypeError("L must have an rmatvec, which applies Lᵀ; got none") from None
        self._L = L


class FactoredCovariance(Covariance):
    """A `SquareRoot` as a covariance. Its matrix is formed only if a method asks for it."""

    is_diagonal, entries = False, None

    def __init__(self, name: str, value: SquareRoot, size: int, why: str) -> None:
        self.name, self.value, self._roots = name, value, value._L  # type: ignore[assignment]
        self.size, self.width = value._L.shape
        if self.size != size:
            raise ValueError(
                f"{name}'s root must have {size} row(s), because {why}; got shape {value._L.shape}"
            )

    @cached_property
    def _matrix(self) -> Array:
        require_matrices(self.name, max(self.size, self.width))
        columns = self.colour(np.eye(self.width))
        return columns.T @ columns

    def _at(self, k: Any) -> Array:
        return self._matrix

    def root(self, k: int = 0) -> Array:
        return square_root(self._matrix)

    def colour(self, v: Array, k: int = 0) -> Array:
        if v.ndim == 2 and isinstance(self._roots, LinearOperator):  # it may expect 1-D vectors
            return np.array([self.colour(row) for row in v])
        return as_finite(f"the result of {self.name}'s root", super().colour(v.copy()))

    def whiten(self, error: Array, k: int = 0) -> Array:
        std = self.typical_errors()
        std[std == 0] = 1
        scaled = LinearOperator(
            (self.size, self.width),
            lambda v: self.colour(v) / std,
            lambda a: self.colour_adjoint(a / std),
            dtype=float,
        )
        return lsqr(scaled, error / std, atol=1e-10, btol=1e-10, iter_lim=500)[0]

    def typical_errors(self) -> Array:
        return np.sqrt(np.mean(self.draw(np.random.default_rng(0), count=8) ** 2, axis=0))
