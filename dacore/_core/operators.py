"""M and H behind one interface, whichever form they were given in."""

import warnings
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from dacore._core import trust
from dacore._core.arrays import Array, Matrix, all_finite, as_finite, as_result, short_way
from dacore._core.linearisation import (
    DOUBLE,
    FEWEST_DIGITS,
    MOST_COMPONENTS,
    SINGLE,
    Differences,
    Linearisation,
    Precision,
)
from dacore._core.time_varying import TimeVarying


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
        self.varies = self.entries is not None

    def matrix(self, k: int) -> Matrix:
        """The matrix at step ``k``."""
        return self._matrix if self.entries is None else self._matrix[k]

    def picks(self) -> list[int] | None:
        """The component that each row reads, if every row always reads just one."""
        if self.varies:
            return None
        rows, columns = self._matrix.nonzero()
        return columns.tolist() if rows.tolist() == list(range(self.size)) else None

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


class NotLinearError(ValueError):
    """A linear method was given a function that is not."""


class _Affine(NamedTuple):
    offset: Array
    matrix: Matrix
    sizes: Matrix  # of the matrix's entries


class FunctionOperator:
    """A function of one state, or a callable object that may have a tangent and an adjoint."""

    entries = None
    period: Array | None = None  # of its values, for an H that returns angles
    first_step = 0  # the k that a TimeVarying is told at step 0 of this run

    def __init__(self, name: str, value: Any, xb: Array, std: Array, size: int | None) -> None:
        self.name, self.value, self._xb = name, value, xb
        self.varies = isinstance(value, TimeVarying)
        self._model: Any = value.f if self.varies else value
        if isinstance(value, LinearOperator):
            self._model = _SciPyOperator(value)
        self.vectorized = trust.takes_rows(self._model)
        offered = [d for d in ("tangent", "adjoint") if hasattr(self._model, d)]
        self._inherited = {d: trust.is_inherited(self._model, d) for d in offered}
        self.has_own_derivatives = len(offered) == 2 and not any(self._inherited.values())
        with np.errstate(all="ignore"):  # only its size and labels are wanted
            self.example = None if size else self._call(xb, 0)
        self.size: int = size or as_result(name, self.example, None).size
        typical = np.maximum(np.abs(xb), std)
        self._typical = np.where(typical > 0, typical, typical.max() or 1.0)
        self._scales = np.where(std > 0, std, self._typical)

    def _when(self, k: int) -> tuple[int, ...]:
        """The last argument of the user's function, if it takes one."""
        return (self.first_step + k,) if self.varies else ()

    @property
    def _first_used(self) -> int:
        """A step at which it must be defined. A run that carries on starts with M's step -1."""
        return -1 if self.name == "M" and self.first_step else 0

    def _call(self, x: Array, k: int) -> Any:
        try:
            return self._model(x.copy(), *self._when(k))
        except OverflowError:  # from `math`, where NumPy would give infinity
            if x is self._xb:
                raise
            return np.full((*x.shape[:-1], self.size), np.inf)
        except IndexError as error:
            if self.varies:
                error.add_note(
                    f"{self.name} was called with k = {self.first_step + k}. Does its input reach "
                    "that far? k counts from the start of the whole run, also with after="
                )
            raise
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:  # raised inside the function
                raise
            takes = "and the step, f(x, k)" if self.varies else f"alone, {self.name}(x)"
            raise TypeError(
                f"{self.name} must be a function of the state {takes}; got one that failed so: "
                f"{error}. Fix its other arguments with a lambda, or see TimeVarying and augment"
            ) from None

    def __call__(self, x: Array, k: int) -> Array:
        return as_result(self.name, self._call(x, k), (self.size,))

    def _on_rows(self, name: str, function: Callable[[Array], Any], rows: Array) -> Array:
        if rows.ndim == 1 or self.vectorized:
            return as_result(name, function(rows), (*rows.shape[:-1], self.size))
        return np.array([self._on_rows(name, function, row) for row in rows])

    def each(self, states: Array, k: int) -> Array:
        """The value for each row of ``states``."""
        return self._on_rows(self.name, partial(self._call, k=k), states)

    @cached_property
    @np.errstate(all="ignore")
    def _digits(self) -> int:
        return trust.digits_kept(partial(self.each, k=self._first_used), self._xb, self._scales)

    @cached_property
    def _precision(self) -> Precision:
        is_single = getattr(self._call(self._xb, self._first_used), "dtype", None) == np.float32
        return SINGLE if is_single or self._digits < trust.ALL_DIGITS else DOUBLE

    def is_repeatable(self, k: int = 0) -> bool:
        """Does the same state give the same value, call after call?"""
        first, *again = (self(self._xb, k) for _ in range(3))
        return not trust.differ(first, np.array(again), DOUBLE.round_off)

    def each_repeatably(self, states: Array, k: int) -> Array:
        """As `each`, with the first row asked for again at the end: a clock may matter only now."""
        values = self.each(states, k)
        if not self.vectorized:
            spread = values.max(axis=0) - values.min(axis=0)
            if trust.differ(values[0], self(states[0], k), DOUBLE.round_off, spread / 1000):
                raise trust.not_a_function(self.name)
        return values

    def _own_tangent(self, x: Array, k: int, dx: Array) -> Array:
        def tangent(rows: Array) -> Any:
            return self._model.tangent(x.copy(), rows.copy(), *self._when(k))

        return self._on_rows(f"{self.name}.tangent", tangent, dx)

    def _own_adjoint(self, x: Array, k: int, a: Array) -> Array:
        result = self._model.adjoint(x.copy(), a.copy(), *self._when(k))
        return as_result(f"{self.name}.adjoint", result, x.shape)

    def _has(self, derivative: str, x: Array, k: int) -> bool:
        """Is there such a method? One that a subclass inherits must match the new step at x."""
        if not self._inherited.get(derivative):
            return derivative in self._inherited
        share = self._precision.share
        dx = share * np.maximum(np.abs(x), self._typical) * trust.irregular(len(x))
        above, below = self(x + dx, k), self(x - dx, k)
        change = short_way(above - below, self.period) / 2
        sizes = np.abs(change) + share * np.abs(above)
        a = trust.irregular(self.size) / np.where(sizes > 0, sizes, sizes.max() or 1)
        if derivative == "tangent":
            claimed = a @ self._own_tangent(x, k, dx)
        else:
            claimed = self._own_adjoint(x, k, a) @ dx
        return bool(abs(claimed - a @ change) <= share / 10 * self.size)

    @cached_property
    def _differences(self) -> Differences:
        if len(self._xb) > MOST_COMPONENTS:
            whose = ", of its own and not a parent's" if any(self._inherited.values()) else ""
            raise ValueError(
                f"{self.name} must be an object with tangent(x, dx) and adjoint(x, a){whose}: "
                f"finite differences are used for up to {MOST_COMPONENTS} components, and got "
                f"{len(self._xb)}. The ensemble filters need no derivatives"
            )
        if not self.is_repeatable(self._first_used):
            raise trust.not_a_function(self.name)
        if self._digits < FEWEST_DIGITS:
            warnings.warn(
                f"{self.name} seems to round its result to {self._digits} digit(s), too few to "
                "find its derivatives by differences. Have it keep more, or use the unscented or "
                "an ensemble filter, which need no derivatives",
                RuntimeWarning,
                stacklevel=2,
            )
        at_the_start = partial(self.each, k=-self.first_step)
        return Differences(at_the_start, self._xb, self._scales, self._precision, self.period)

    def jacobian(self, x: Array, k: int) -> Matrix:
        """The matrix of derivatives at ``x``: from the tangent, or failing that by differences."""
        if self._has("tangent", x, k):
            return self._own_tangent(x, k, np.eye(len(x))).T
        return self._differences(partial(self.each_repeatably, k=k), x)

    def _tangent(self, x: Array, k: int, dx: Array) -> Array:
        if self._has("tangent", x, k):
            return self._own_tangent(x, k, dx)
        return dx @ self.jacobian(x, k).T

    def at(self, x: Array, k: int) -> Linearisation:
        """The tangent and the adjoint at ``x``, with no matrix if the object has an adjoint."""
        if self._has("adjoint", x, k):
            return Linearisation(partial(self._tangent, x, k), partial(self._own_adjoint, x, k))
        matrix = self.jacobian(x, k)
        return Linearisation(lambda dx: dx @ matrix.T, lambda a: a @ matrix)

    def _read_matrix(self, k: int) -> _Affine:
        """Read the matrix off column by column, and refuse a function that it does not describe."""
        zero = np.zeros_like(self._typical)
        offset, n, blocks = self(zero, k), len(zero), []
        has_tangent = self._has("tangent", zero, k)
        for first in range(0, n, 256):  # in blocks, as a large sparse matrix would not fit dense
            lengths = self._typical[first : first + 256, None]
            probes = lengths * np.eye(len(lengths), n, first)
            if has_tangent:
                blocks.append(self._own_tangent(zero, k, probes) / lengths)
            else:
                blocks.append((self.each(probes, k) - offset) / lengths)
            if n >= 50:
                blocks[-1] = sparse.csr_array(blocks[-1])
        matrix: Matrix = sparse.vstack(blocks).T.tocsr() if n >= 50 else blocks[0].T
        if n >= 50 and matrix.nnz > 0.1 * self.size * n:
            matrix = matrix.toarray()
        affine, ramp = _Affine(offset, matrix, abs(matrix)), np.linspace(0.37, 1.91, n)
        for factor in (1, -1, 1e-3, -1e-6):  # small sizes too: to a vague B, x + sin(x) is linear
            x = factor * self._typical * ramp
            self._require_linear(x, self(x, k), affine, k)
        # Far from the origin, those tests are too coarse to see it bend on the scale of B.
        x = self._xb + self._scales * ramp
        dx, terms = x - self._xb, np.abs(offset) + affine.sizes @ np.abs(x)
        allowed = 1e-3 * affine.sizes @ np.abs(dx) + self._precision.round_off * terms
        if (np.abs(self(x, k) - self(self._xb, k) - matrix @ dx) > allowed).any():
            raise self._not_linear(k)
        return affine

    @cached_property
    def _constant_matrix(self) -> _Affine:
        return self._read_matrix(0)

    def _require_linear(self, x: Array, value: Array, affine: _Affine, k: int) -> None:
        terms = np.abs(affine.offset) + affine.sizes @ (np.abs(x) + 1e-4 * self._typical)
        if not (np.abs(value - affine.offset - affine.matrix @ x) <= 1e-6 * terms).all():
            raise self._not_linear(k)

    def _not_linear(self, k: int) -> ValueError:
        if not self.is_repeatable(k):
            return trust.not_a_function(self.name)
        fault = "is not linear"
        if self.varies:
            fault += f" at k = {self.first_step + k}"
        if "tangent" in self._inherited:
            fault += ", or whose tangent does not match it"
        return NotLinearError(
            f"{self.name} must be linear (a matrix times x, plus a constant) for this method; "
            f"got a function that {fault}. The extended, unscented, ensemble and variational "
            "methods take nonlinear ones. One that changes with time must be a TimeVarying"
        )

    def linear(self, x: Array, k: int) -> tuple[Array, Matrix]:
        """The value at ``x``, and the matrix. A function that is not linear is refused."""
        affine = self._read_matrix(k) if self.varies else self._constant_matrix
        value = self(x, k)
        if all_finite(value):  # otherwise the caller reports a blow-up
            self._require_linear(x, value, affine, k)
        return value, affine.matrix


Operator = MatrixOperator | FunctionOperator


def as_operator(name: str, value: Any, xb: Array, std: Array, size: int | None) -> Operator:
    """Check M or H. ``std`` is the spread of the state; ``size`` that of the result, if known."""
    if isinstance(value, type):
        raise TypeError(f"{name} must be an instance, {value.__name__}(...); got the class itself")
    if callable(value):
        return FunctionOperator(name, value, xb, std, size)
    return MatrixOperator(name, value, len(xb), size)
