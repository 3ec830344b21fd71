"""A string fixed at both ends: the wave equation ``u_tt = u_xx`` on ``0 ≤ x ≤ 1``.

Lengths are in string lengths and times in travel times, so waves move at speed 1. The scheme is
centred differences in space and explicit Newmark (velocity Verlet) in time. Sine waves are
normal modes of both the string and the scheme; they differ only in how fast each one swings.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dacore._core.arrays import Array, as_count, as_finite, as_floats, as_number, as_vector


@dataclass(frozen=True)
class VibratingString:
    """One time step of the string, cut into ``segments`` pieces of length ``h``.

    The time step is ``dt = courant * h``. A Courant number above `max_courant` is allowed, and
    unstable. The state is the displacements of the interior points, then their velocities.

    >>> string = VibratingString(segments=4, courant=1)
    >>> string.split(string(string.mode(2)))[0].round(3) + 0  # a quarter of a period later
    array([0., 0., 0.])
    """

    segments: int
    courant: float = 0.9
    vectorized = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "segments", as_count("segments", self.segments, 2))
        object.__setattr__(self, "courant", as_number("courant", self.courant, positive=True))

    @property
    def h(self) -> float:
        """The grid spacing."""
        return 1 / self.segments

    @property
    def dt(self) -> float:
        """The time step."""
        return self.courant * self.h

    @property
    def n(self) -> int:
        """The size of the state, ``2 * (segments - 1)``."""
        return 2 * (self.segments - 1)

    @property
    def positions(self) -> Array:
        """The ``segments - 1`` interior grid points."""
        return np.arange(1, self.segments, dtype=float) / self.segments

    @property
    def max_courant(self) -> float:
        """The stability limit, above which the shortest mode grows."""
        return float(1 / np.cos(np.pi / (2 * self.segments)))

    def split(self, x: ArrayLike) -> tuple[Array, Array]:
        """The displacements and the velocities of a state, an ensemble or a trajectory."""
        state = as_floats("x", x)
        if state.shape[-1:] != (self.n,):
            raise ValueError(
                f"x must have {self.n} components along its last axis ({self.n // 2} "
                f"displacements, then {self.n // 2} velocities); got shape {state.shape}"
            )
        return state[..., : self.n // 2], state[..., self.n // 2 :]

    def _acceleration(self, u: Array) -> Array:
        curvature = -2 * u
        curvature[..., 1:] += u[..., :-1]
        curvature[..., :-1] += u[..., 1:]
        return curvature / self.h**2

    def __call__(self, x: ArrayLike) -> Array:
        """Advance a state ``(n,)`` or an ensemble ``(members, n)`` by ``dt``."""
        u, v = self.split(x)
        v = v + self.dt / 2 * self._acceleration(u)
        u = u + self.dt * v
        v = v + self.dt / 2 * self._acceleration(u)
        return np.concatenate([u, v], axis=-1)

    def tangent(self, x: ArrayLike, dx: ArrayLike) -> Array:
        """``M dx``. The model is linear, so it is its own tangent and ``x`` plays no part."""
        return self(dx)

    def adjoint(self, x: ArrayLike, a: ArrayLike) -> Array:
        """``Mᵀ a``: the lines of one step, transposed and in reverse order."""
        au, av = self.split(a)
        au = au + self.dt / 2 * self._acceleration(av)
        av = av + self.dt * au
        au = au + self.dt / 2 * self._acceleration(av)
        return np.concatenate([au, av], axis=-1)

    def _at_rest(self, u: Array, amplitude: float) -> Array:
        return np.concatenate([as_number("amplitude", amplitude) * u, np.zeros_like(u)])

    def pluck(self, centre: float, width: float, amplitude: float = 1.0) -> Array:
        """The state at rest with displacement ``amplitude exp(-(x - centre)² / (2 width²))``."""
        if not 0 <= as_number("centre", centre) <= 1:
            raise ValueError(f"centre must lie on the string, from 0 to 1; got {centre}")
        distance = (self.positions - centre) / as_number("width", width, positive=True)
        return self._at_rest(np.exp(-(distance**2) / 2), amplitude)

    def mode(self, number: int, amplitude: float = 1.0) -> Array:
        """The state at rest with displacement ``amplitude sin(number π x)``."""
        if as_count("number", number, 1) >= self.segments:
            raise ValueError(
                f"number must be at most {self.segments - 1}, the shortest mode that "
                f"{self.segments} segments can hold; got {number}"
            )
        return self._at_rest(np.sin(number * np.pi * self.positions), amplitude)

    def exact(self, x0: ArrayLike, t: ArrayLike) -> Array:
        """The normal-mode solution from ``x0``: a state, or a row for each time in ``t``.

        ``x0`` is expanded in the sines that the grid can hold, and mode ``m`` swings at its true
        frequency ``m π``. There is no time step, and so no numerical dispersion.

        >>> string = VibratingString(50)
        >>> x0 = string.pluck(0.3, 0.05)
        >>> np.allclose(string.exact(x0, t=2), x0)  # there and back
        True
        """
        from scipy.fft import dst, idst  # slow to import, and needed only here

        a, b = (dst(part, type=1) for part in self.split(as_vector("x0", x0, self.n)))
        omega = np.pi * np.arange(1, self.segments)
        phase = np.multiply.outer(as_finite("t", t), omega)
        u = a * np.cos(phase) + b / omega * np.sin(phase)
        v = b * np.cos(phase) - a * omega * np.sin(phase)
        return np.concatenate([idst(u, type=1), idst(v, type=1)], axis=-1)

    def receivers(
        self, positions: ArrayLike, *, displacement: bool = True, velocity: bool = False
    ) -> Array:
        """The matrix ``H`` of receivers anywhere on the string, by linear interpolation.

        Its rows are the displacement at each receiver, then the velocity at each.

        >>> VibratingString(4).receivers([0.125, 0.5])
        array([[0.5, 0. , 0. , 0. , 0. , 0. ],
               [0. , 1. , 0. , 0. , 0. , 0. ]])
        """
        places = as_vector("positions", positions)
        outside = np.abs(places - 0.5) > 0.5 + 1e-12  # np.arange may overshoot by round-off
        if outside.any():
            raise ValueError(
                f"positions must lie on the string, from 0 to 1; got {places[outside][0]:g}"
            )
        if not (displacement or velocity):
            raise ValueError("a receiver must record displacement, velocity or both; got neither")
        cells_away = places[:, None] * self.segments - np.arange(1, self.segments)
        weights = (1 - np.abs(cells_away)).clip(min=0)
        zeros = np.zeros_like(weights)
        rows = [[weights, zeros]] if displacement else []
        return np.block([*rows, [zeros, weights]] if velocity else rows)
