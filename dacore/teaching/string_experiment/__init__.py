"""The twin experiment of the vibrating-string labs: its settings, its data and its scores."""

import dataclasses
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dacore import covariance
from dacore._core.arrays import Array, as_finite, as_floats, as_number
from dacore.models import VibratingString
from dacore.problem import Problem
from dacore.twin import simulate

_TOLD = ("guess_centre", "guess_width", "guess_amplitude", "background_u", "background_v", "length")


class _Score(NamedTuple):
    displacement: float
    velocity: float
    total: float


@dataclasses.dataclass(frozen=True, kw_only=True)
class StringExperiment:
    """A plucked string, an array of receivers, and a wrong first guess.

    The defaults are the parameter file that ends A. Fournier's *Fundamentals of Data
    Assimilation*; its names are in brackets below. It gives no time step: 0.9 is our choice.
    Errors are standard deviations, as fractions of `scales`. ``u`` is displacement and ``v``
    is velocity.

    Parameters
    ----------
    duration, segments, courant
        The run, in travel times, and its grid (``duration``, ``N``).
    centre, width, amplitude
        The true pluck (``x0``, ``sigma0``, ``amp0``).
    guess_centre, guess_width, guess_amplitude
        The pluck that the assimilation starts from (``x0f``, ``sigma0f``, ``amp0f``).
    first_receiver, last_receiver, receiver_spacing
        The array (``xrecleft``, ``xrecright``, ``deltaxrec``).
    observe_u, observe_v, start_time
        What it records, and from when (``observ_disp``, ``observ_velo``, ``time0_obs``).
    noise_u, noise_v
        Observation errors (``sigmao_disp``, ``sigmao_velo``): one value, or one for each
        receiver (``uniform_array``).
    background_u, background_v, length
        Background errors and their correlation length (``sigmamd``, ``sigmamv``, ``lcorr``).
    seed
        For the observation noise.

    Examples
    --------
    >>> import dacore as da
    >>> experiment = StringExperiment().replace(length=0)
    >>> estimate = da.optimal_interpolation(experiment.problem, experiment.y)
    >>> round(experiment.error(estimate.mean), 3) < 0.01
    True
    """

    duration: float = 10
    segments: int = 100
    courant: float = 0.9
    centre: float = 0.7
    width: float = 0.02
    amplitude: float = 0.01
    guess_centre: float = 0.2
    guess_width: float = 0.04
    guess_amplitude: float = 0.01
    first_receiver: float = 0.1
    last_receiver: float = 0.3
    receiver_spacing: float = 0.1
    observe_u: bool = True
    observe_v: bool = False
    start_time: float = 0
    noise_u: float | Sequence[float] = 0.0004
    noise_v: float | Sequence[float] = 0.04
    background_u: float = 0.5
    background_v: float = 0.5
    length: float = 0.01
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("duration", "width", "amplitude", "guess_width", "receiver_spacing"):
            as_number(name, getattr(self, name), positive=True)
        for name in ("centre", "guess_centre", "first_receiver", "last_receiver"):
            if not 0 <= as_number(name, getattr(self, name)) <= 1:
                raise ValueError(f"{name} must lie from 0 to 1; got {getattr(self, name)}")
        for name in ("background_u", "background_v", "length", "start_time"):
            if as_number(name, getattr(self, name)) < 0:
                raise ValueError(f"{name} cannot be negative; got {getattr(self, name)}")
        if self.last_receiver < self.first_receiver:
            raise ValueError(
                f"last_receiver ({self.last_receiver}) cannot come before "
                f"first_receiver ({self.first_receiver})"
            )
        if not (self.observe_u or self.observe_v):
            raise ValueError("observe_u and observe_v cannot both be False")
        for field in dataclasses.fields(self):  # so that an experiment can be a cache's key
            if isinstance(value := getattr(self, field.name), np.ndarray) and not value.ndim:
                object.__setattr__(self, field.name, value.item())
        for name in ("noise_u", "noise_v"):
            noise = as_finite(name, getattr(self, name))
            if noise.shape not in [(), self.receivers.shape] or (noise <= 0).any():
                raise ValueError(
                    f"{name} must be one positive number, or one for each of the "
                    f"{len(self.receivers)} receiver(s); got {getattr(self, name)}"
                )
            object.__setattr__(self, name, tuple(noise.tolist()) if noise.ndim else float(noise))

    def replace(self, **changes: Any) -> "StringExperiment":
        """Return a copy with some settings changed."""
        return dataclasses.replace(self, **changes)

    @property
    def string(self) -> VibratingString:
        """The model."""
        return VibratingString(self.segments, self.courant)

    @property
    def times(self) -> Array:
        """The time of each row of a trajectory."""
        return self.string.dt * np.arange(round(self.duration / self.string.dt) + 1, dtype=float)

    @property
    def receivers(self) -> Array:
        """The positions of the receivers."""
        gaps = int((self.last_receiver - self.first_receiver) / self.receiver_spacing + 1e-9)
        return self.first_receiver + self.receiver_spacing * np.arange(gaps + 1, dtype=float)

    @property
    def scales(self) -> tuple[float, float]:
        """Typical displacement and velocity: the true pluck's height and steepest slope."""
        return self.amplitude, self.amplitude / (self.width * float(np.exp(0.5)))

    @property
    def _is_velocity(self) -> Array:
        """1 for each column of y that is a velocity, and 0 for a displacement."""
        fields = np.flatnonzero([self.observe_u, self.observe_v])
        return np.repeat(fields, len(self.receivers)).astype(float)

    @cached_property
    def problem(self) -> Problem:
        """What a method is told. ``R`` is a 1-D diagonal; ``B`` does not couple ``u`` and ``v``."""
        string, count = self.string, len(self.receivers)
        noise = np.array([np.broadcast_to(std, count) for std in (self.noise_u, self.noise_v)])
        variances = (noise * np.array(self.scales)[:, None]) ** 2
        background = np.multiply([self.background_u, self.background_v], self.scales)
        return Problem(
            M=string,
            H=string.receivers(
                self.receivers, displacement=self.observe_u, velocity=self.observe_v
            ),
            R=variances[np.flatnonzero([self.observe_u, self.observe_v])].ravel(),
            xb=string.pluck(self.guess_centre, self.guess_width, self.guess_amplitude),
            B=np.kron(
                np.diag(background**2), covariance.correlation(string.positions, self.length)
            ),
        )

    @cached_property
    def _twin(self) -> tuple[Array, Array]:
        # Experiments that differ only in what the method is told share one simulation.
        return _simulate(self.replace(**{name: getattr(StringExperiment, name) for name in _TOLD}))

    @property
    def truth(self) -> Array:
        """The true trajectory, ``(steps + 1, n)``."""
        return self._twin[0]

    @property
    def y(self) -> Array:
        """The observations at every step, displacements first; NaN before ``start_time``."""
        return self._twin[1]

    def _trajectory(self, states: ArrayLike, name: str = "states") -> Array:
        if dataclasses.is_dataclass(states):
            raise TypeError(f"{name} must be an array, such as estimate.mean; got an estimate")
        array = as_floats(name, states)
        if array.shape != self.truth.shape:
            raise ValueError(
                f"{name} must have shape {self.truth.shape}, one row for each time of this "
                f"experiment; got {array.shape}"
            )
        return array

    def _late_errors(self, states: ArrayLike) -> tuple[Array, Array]:
        late = self.times > self.times[-1] - 1
        return self.string.split((self._trajectory(states) - self.truth)[late])

    @np.errstate(all="ignore")
    def error(self, states: ArrayLike) -> float:
        """The RMS displacement error over the last travel time, as a fraction of ``amplitude``."""
        return float(np.sqrt(np.mean(self._late_errors(states)[0] ** 2))) / self.amplitude

    @np.errstate(all="ignore")
    def l2_difference(self, states: ArrayLike) -> _Score:
        """The root of the time integral of ``|truth - states|²`` over the last travel time.

        ``.displacement`` and ``.velocity`` are divided by their `scales`; ``.total`` is for the
        whole state, unscaled. The norm sums over grid points, so it grows with ``segments``.
        """
        u, v = (float(np.sqrt(self.string.dt * np.sum(e**2))) for e in self._late_errors(states))
        return _Score(u / self.scales[0], v / self.scales[1], float(np.hypot(u, v)))

    @np.errstate(all="ignore")
    def misfit(self, states: ArrayLike, *, since: float = 0) -> _Score:
        """The χ² misfit ``(y - H x)ᵀ R⁻¹ (y - H x)``, averaged over observed times from ``since``.

        It needs no truth. ``.displacement`` and ``.velocity`` sum over those receivers (0 if
        there are none), and add up to ``.total``. The truth itself scores about 1 a reading.
        """
        used = (self.times >= as_number("since", since) - 1e-9) & ~np.isnan(self.y[:, 0])
        if not used.any():
            raise ValueError(f"nothing is observed from time {max(since, self.start_time)} on")
        residual = (self.y - self._trajectory(states) @ self.problem.H.T)[used]
        each = np.mean(residual**2, axis=0) / self.problem.R
        u, v = (float(each[self._is_velocity == field].sum()) for field in (0, 1))
        return _Score(u, v, u + v)


@lru_cache(4)
def _simulate(experiment: StringExperiment) -> tuple[Array, Array]:
    start = experiment.string.pluck(experiment.centre, experiment.width, experiment.amplitude)
    truth, y = simulate(experiment.problem, len(experiment.times) - 1, experiment.seed, x0=start)
    y[experiment.times < experiment.start_time - 1e-9] = np.nan
    truth.flags.writeable = y.flags.writeable = False
    return truth, y
