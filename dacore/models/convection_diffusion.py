"""A steady profile set by diffusion and convection: the simplest inverse problem with an adjoint.

The solution depends on the two coefficients through a linear system ``A(b, c) u = f``. Its
derivative in every direction at once costs one more solve, with ``Aᵀ``.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_banded

from dacore._core.arrays import Array, as_count, as_finite, as_states, as_vector


class ConvectionDiffusion:
    """The map from ``(b, c)`` to the solution of ``-b u″ + c u′ = f`` with ``u(0) = u(1) = 0``.

    The differences are centred, on ``segments`` pieces, so ``u`` wiggles if ``|c| h > 2b``.
    ``source`` is ``f``: one number, or its values at `positions`. This model takes no time step.
    Use it as the ``H`` of `var3d`, with NaN in ``y`` wherever ``u`` was not measured.

    >>> ConvectionDiffusion(segments=4, source=2)([1, 0])  # x (1 - x)
    array([0.1875, 0.25  , 0.1875])
    """

    def __init__(self, segments: int = 50, source: ArrayLike = 1.0) -> None:
        self._segments = as_count("segments", segments, 3)
        self._source = as_finite("source", source)
        if self._source.shape not in [(), (segments - 1,)]:
            raise ValueError(
                f"source must be one number, or one for each of the {segments - 1} interior "
                f"points; got shape {self._source.shape}"
            )

    @property
    def h(self) -> float:
        """The grid spacing."""
        return 1 / self._segments

    @property
    def positions(self) -> Array:
        """The ``segments - 1`` interior grid points."""
        return np.arange(1, self._segments, dtype=float) / self._segments

    def _solve(self, b: float, c: float, right: Array) -> Array:
        diffusion, convection = b / self.h**2, c / (2 * self.h)
        stencil = [convection - diffusion, 2 * diffusion, -convection - diffusion]
        ones = np.ones(self._segments - 1)
        try:
            return solve_banded((1, 1), np.outer(stencil, ones), right * ones, check_finite=False)
        except np.linalg.LinAlgError:  # b = 0, which a search may try
            return np.nan * ones

    def _residual_slopes(self, x: ArrayLike) -> Array:
        """u″ and -u′: how f - A u changes with b and with c."""
        u = np.pad(self(x), 1)
        return np.array([np.diff(u, 2) / self.h**2, (u[:-2] - u[2:]) / (2 * self.h)])

    def __call__(self, x: ArrayLike) -> Array:
        """``u`` at the interior points, for ``x = (b, c)``."""
        b, c = as_vector("x", x, 2)
        return self._solve(b, c, self._source)

    def tangent(self, x: ArrayLike, dx: ArrayLike) -> Array:
        """The change in ``u``, which solves ``-b δu″ + c δu′ = δb u″ - δc u′``."""
        b, c = as_vector("x", x, 2)
        return self._solve(b, c, as_vector("dx", dx, 2) @ self._residual_slopes(x))

    def adjoint(self, x: ArrayLike, a: ArrayLike) -> Array:
        """``(Σ q u″, -Σ q u′)``, where ``q`` solves ``-b q″ - c q′ = a``: the flow reversed."""
        b, c = as_vector("x", x, 2)
        return self._residual_slopes(x) @ self._solve(b, -c, as_states("a", a, self._segments - 1))
