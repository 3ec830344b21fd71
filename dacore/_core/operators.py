"""M and H behind one interface, whichever form they were given in."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from dacore._core.arrays import Array, Matrix, all_finite, as_finite, as_result
from dacore._core.linearisation import Differences, Linearisation


class MatrixOperator:
    """A scalar, a dense or sparse matrix, or a stack with one matrix a step."""

    def __init__(self, name: str, value: Any, n: int, size: int | None) -> None:
        if sparse.issparse(value):
            value = sparse.csr_array(value, copy=True)
            value.data = as_finite(f"{name}'s stored entries", value.data)
        elif isinstance(value, list | tuple) and any(map(sparse.issparse, value)):
            raise TypeError(f"{name} must be dense to be a stack; got sparse matrices in a list")
        else:
            value = as_finite(name, value)
            value.flags.writeable = False
        self.value = self._matrix = value
        if value.ndim == 0 or (value.shape == (1,) and n == 1):
            identity = np.eye(n) if n < 50 else sparse.eye_array(n, format="csr")
            self._matrix = value.item() * identity
        shape = self._matrix.shape
        rows_fit = len(shape) in (2, 3) and shape[-2] > 0 and size in (None, shape[-2])
        if not rows_fit or shape[-1] != n:
            hint = ""
            if len(shape) == 1:
                hint = ". Write one row as [[...]], and a diagonal as np.diag([...])"
                if n == 1:
                    hint += ", or values that change in time with shape (times, 1, 1)"
            elif size is None and shape[-2] == n:
                hint = ". Is it transposed?"
            raise ValueError(
                f"{name} must have shape ({size or 'p'}, {n}), or be a stack of such matrices, "
                f"because xb has {n} component(s); got shape {shape}{hint}"
            )
        self.size: int = shape[-2]
        self.entries: int | None = shape[0] if len(shape) == 3 else None

    def matrix(self, k: int) -> Matrix:
        """The matrix at step ``k``."""
        return self._matrix if self.entries is None else self._matrix[k]

    def __call__(self, x: Array, k: int) -> Array:
        return self.matrix(k) @ x

    def each(self, states: Array, k: int) -> Array:
        """The value for each row of ``states``."""
        return (self.matrix(k) @ states.T).T

    def linear(self, x: Array, k: int) -> tuple[Array, Matrix]:
        """The value at ``x``, and the matrix."""
        return self(x, k), self.matrix(k)

    def jacobian(self, x: Array, k: int) -> Matrix:
        return self.matrix(k)

    @cached_property
    def _transpose(self) -> Matrix:  # kept, as transposing a sparse matrix is slower than a product
        return self._matrix.T

    def at(self, x: Array, k: int) -> Linearisation:
        transpose = self._transpose if self.entries is None else self._matrix[k].T
        return Linearisation(partial(self.each, k=k), transpose.__matmul__)


class _SciPyOperator:
    """A LinearOperator as a model. Its own `adjoint` means something else."""

    def __init__(self, operator: LinearOperator) -> None:
        self._operator = operator

    def __call__(self, x: Array) -> Array:
        return self._operator.matvec(x)

    def tangent(self, x: Array, dx: Array) -> Array:
        return self._operator.matvec(dx)

    def adjoint(self, x: Array, a: Array) -> Array:
        return self._operator.rmatvec(a)


def _takes_rows(model: Any) -> bool:
    """Is it marked as vectorized? A subclass with a step of its own has to say so again."""
    for owner in (model, *type(model).__mro__):
        own = getattr(owner, "__dict__", {})
        if "vectorized" in own or "__call__" in own or "tangent" in own:
            return "vectorized" in own and bool(model.vectorized)
    return False


class FunctionOperator:
    """A function of one state, or a callable object that may have a tangent and an adjoint."""

    entries = None

    def __init__(self, name: str, value: Any, xb: Array, std: Array, size: int | None) -> None:
        self.name, self.value, self._xb = name, value, xb
        self._model: Any = _SciPyOperator(value) if isinstance(value, LinearOperator) else value
        self._vectorized = _takes_rows(value)
        self.size: int = size or as_result(name, self._call(xb), None).size
        typical = np.maximum(np.abs(xb), std)
        self._typical = np.where(typical > 0, typical, typical.max() or 1.0)

    def _call(self, x: Array) -> Any:
        try:
            return self._model(x.copy())
        except OverflowError:  # from `math`, where NumPy would give infinity
            if x is self._xb:
                raise
            return np.full((*x.shape[:-1], self.size), np.inf)
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:  # raised inside the function
                raise
            raise TypeError(
                f"{self.name} must be a function of the state alone, {self.name}(x); got one that "
                f"failed so: {error}. Fix its other arguments with a lambda, or see augment"
            ) from None

    def __call__(self, x: Array, k: int) -> Array:
        return as_result(self.name, self._call(x), (self.size,))

    def _on_rows(self, name: str, function: Callable[[Array], Any], rows: Array) -> Array:
        if rows.ndim == 1 or self._vectorized:
            return as_result(name, function(rows), (*rows.shape[:-1], self.size))
        return np.array([self._on_rows(name, function, row) for row in rows])

    def each(self, states: Array, k: int) -> Array:
        """The value for each row of ``states``."""
        return self._on_rows(self.name, self._call, states)

    def _tangent(self, x: Array, dx: Array) -> Array:
        if not hasattr(self._model, "tangent"):
            return dx @ self._differences(x).T
        name, tangent = f"{self.name}.tangent", self._model.tangent
        return self._on_rows(name, lambda rows: tangent(x.copy(), rows.copy()), dx)

    def _adjoint(self, x: Array, a: Array) -> Array:
        return as_result(f"{self.name}.adjoint", self._model.adjoint(x.copy(), a.copy()), x.shape)

    @cached_property
    def _differences(self) -> Differences:
        single = getattr(self._call(self._xb), "dtype", None) == np.float32
        return Differences(self.name, partial(self.each, k=0), self._xb, self._typical, single)

    def jacobian(self, x: Array, k: int) -> Matrix:
        """The matrix of derivatives at ``x``: from the tangent, or failing that by differences."""
        if hasattr(self._model, "tangent"):
            return self._tangent(x, np.eye(len(x))).T
        return self._differences(x)

    def at(self, x: Array, k: int) -> Linearisation:
        """The tangent and the adjoint at ``x``, with no matrix if the object has an adjoint."""
        if hasattr(self._model, "adjoint"):
            return Linearisation(partial(self._tangent, x), partial(self._adjoint, x))
        matrix = self.jacobian(x, k)
        return Linearisation(lambda dx: dx @ matrix.T, lambda a: a @ matrix)

    @cached_property
    def _affine(self) -> tuple[Array, Matrix, Matrix]:
        """Offset, matrix and |matrix|, read off column by column; exact if it is linear."""
        zero = np.zeros_like(self._typical)
        offset = self(zero, 0)
        blocks = []
        for first in range(0, len(zero), 256):
            lengths = self._typical[first : first + 256, None]
            probes = lengths * np.eye(len(lengths), len(zero), first)
            has_tangent = hasattr(self._model, "tangent")
            changes = self._tangent(zero, probes) if has_tangent else self.each(probes, 0) - offset
            blocks.append(sparse.csr_array(changes / lengths))
        matrix = sparse.vstack(blocks).T.tocsr()
        if len(zero) < 50 or matrix.nnz > 0.1 * self.size * len(zero):
            matrix = matrix.toarray()
        affine = offset, matrix, abs(matrix)
        for factor in (
            1,
            -1,
            1e-3,
            -1e-6,
        ):  # small sizes too: to a vague B, x + sin(x) looks linear
            x = factor * self._typical * np.linspace(0.37, 1.91, len(zero))
            self._require_linear(x, self(x, 0), *affine)
        return affine

    def _require_linear(
        self, x: Array, value: Array, offset: Array, matrix: Matrix, sizes: Matrix
    ) -> None:
        terms = np.abs(offset) + sizes @ (np.abs(x) + 1e-4 * self._typical)
        if not (np.abs(value - offset - matrix @ x) <= 1e-6 * terms).all():
            fault = "is not linear"
            if hasattr(self._model, "tangent"):
                fault += ", or whose tangent does not match it"
            raise ValueError(
                f"{self.name} must be linear (a matrix times x, plus a constant) for this "
                f"method; got a function that {fault}. The extended, unscented, ensemble and "
                "variational methods take nonlinear ones"
            )

    def linear(self, x: Array, k: int) -> tuple[Array, Matrix]:
        """The value at ``x``, and the matrix. A function that is not linear is refused."""
        affine, value = self._affine, self(x, k)
        if all_finite(value):  # otherwise the caller reports a blow-up
            self._require_linear(x, value, *affine)
        return value, affine[1]


Operator = MatrixOperator | FunctionOperator


def as_operator(name: str, value: Any, xb: Array, std: Array, size: int | None) -> Operator:
    """Check M or H. ``std`` is the spread of the state; ``size`` that of the result, if known."""
    if isinstance(value, type):
        raise TypeError(f"{name} must be an instance, {value.__name__}(...); got the class itself")
    if callable(value):
        return FunctionOperator(name, value, xb, std, size)
    return MatrixOperator(name, value, len(xb), size)
