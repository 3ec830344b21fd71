"""Lab 3: each student's own strings and arrays, four faulty filters, and four troubled runs."""

import dataclasses
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from dacore._core.arrays import Array, as_count
from dacore.estimate import Estimate
from dacore.sequential.interpolation import optimal_interpolation
from dacore.sequential.kalman import kalman_filter
from dacore.teaching._variants.picker import Picker
from dacore.teaching.string_experiment import StringExperiment

_Filter = Callable[[Array, Array, Array, Array, Array, Array, Array], tuple[Array, Array]]
_BUGS = ["diagonal", "early Q", "none", "transposed", "twice", "no Q"]
_TROUBLES = ["wrong model", "small R", "small B", "none", "biased", "large R"]
_METHODS: dict[str, Callable[..., Estimate]] = {
    "Kalman": kalman_filter,
    "OI": optimal_interpolation,
}
_SMALL = StringExperiment(
    segments=50,
    duration=4,
    width=0.04,
    guess_width=0.06,
    first_receiver=0.14,
    last_receiver=0.58,
    receiver_spacing=0.22,
    noise_u=0.04,
    length=0,
)


class Settings:
    """``workshop`` and ``small`` are twin experiments. The rest belongs to one exercise each."""

    def __init__(self, own: Picker) -> None:
        self._own = own
        self.workshop = StringExperiment(
            width=own.pick("width", 0.02, [0.015, 0.02, 0.025]),
            guess_width=own.pick("guess width", 0.04, [0.02, 0.03, 0.04]),
            guess_amplitude=own.pick("guess amplitude", 0.01, [0.01, 0.02]),
            noise_u=own.pick("noise", 0.0004, [0.0001, 0.00015, 0.0002, 0.0003, 0.0004, 0.0006]),
        )
        self.small = _SMALL.replace(
            width=own.pick("small width", 0.04, [0.035, 0.04, 0.045]),
            guess_width=own.pick("small guess width", 0.06, [0.04, 0.06, 0.08]),
            guess_amplitude=own.pick("small guess", 0.01, [0.005, 0.01, 0.015, 0.02, 0.03]),
        )
        self.sites = [  # a grid point of the small string in each seventh of its length
            own.pick(f"site {i}", default, range(7 * i + 1, 7 * i + 8)) / _SMALL.segments
            for i, default in enumerate([3, 10, 16, 23, 32, 38, 45])
        ]
        self.rows = own.pick("rows", 30, range(24, 45))
        self.few = own.pick("few receivers", 10, [8, 9, 11, 14])
        self.moved_centre = own.pick("moved centre", 0.75, [0.71, 0.72, 0.73, 0.75])

    @staticmethod
    def run(experiment: StringExperiment, method: str = "Kalman") -> Estimate:
        """The estimate that "Kalman" or "OI" makes from an experiment's observations."""
        return _estimate(experiment, _known("method", method, list(_METHODS)))

    def errors_by_time(
        self, receivers: int, method: str = "Kalman", truth: str = "model", q: float = 0
    ) -> tuple[float, ...]:
        """The RMS displacement error over the amplitude, in each of twelve travel times.

        The receivers are spread evenly along ``small``, and Q is ``q`` times B. ``truth`` is
        "model", or "exact" for the solution of the wave equation.
        """
        return _errors_by_time(
            _spread(self.small, as_count("receivers", receivers, 2)).replace(duration=12),
            _known("method", method, list(_METHODS)),
            _known("truth", truth, ["model", "exact"]),
            q,
        )

    @cached_property
    def mystery(self) -> tuple[Array, Array]:
        """The times, and the analysis variances over their first values, of an unknown array."""
        places = [
            self._own.pick("left receiver", 0.28, [0.13, 0.17, 0.21, 0.27]),
            self._own.pick("middle receiver", 0.53, [0.43, 0.47, 0.51, 0.57]),
            self._own.pick("right receiver", 0.84, [0.72, 0.76, 0.82, 0.86]),
        ]
        start = self._own.pick("start", 0.26, [0.1, 0.16, 0.22, 0.28, 0.34, 0.4])
        experiment = StringExperiment(duration=1.5, start_time=start, length=0.02)
        problem = experiment.problem.replace(H=experiment.string.receivers(places))
        variance = kalman_filter(problem, 0 * experiment.y).variance
        return experiment.times, variance / variance[0]

    @cached_property
    def suspects(self) -> dict[str, _Filter]:
        """Four Kalman filters, each called as ``suspect(xb, B, y, M, Q, H, R)``."""
        bugs = self._own.shuffled("bugs", _BUGS)
        return {name: _filter(bug) for name, bug in zip("ABCD", bugs, strict=False)}

    @cached_property
    def records(self) -> dict[str, Array]:
        """The innovations of four runs, each over the standard deviation predicted for it."""
        troubles = self._own.shuffled("troubles", _TROUBLES)
        return {name: self._record(name, t) for name, t in zip("ABCD", troubles, strict=False)}

    def _record(self, name: str, trouble: str) -> Array:
        background = 0.005 if trouble == "small B" else 0.5
        experiment = _spread(_SMALL, 5).replace(
            duration=10, noise_u=0.02, background_u=background, background_v=background
        )
        # RandomState's stream is frozen for good, and a Generator's is not.
        rng = np.random.RandomState(self._own.seed(f"noise {name}", ord(name)))
        errors = rng.normal(size=experiment.y.shape)
        errors *= {"small R": 2, "large R": 0.5}.get(trouble, 1)
        if trouble == "biased":
            errors[:, rng.randint(5)] += 2
        problem = experiment.problem
        states = _truth(experiment, "exact" if trouble == "wrong model" else "model")
        estimate = kalman_filter(problem, states @ problem.H.T + np.sqrt(problem.R) * errors)
        normalised = estimate.innovation / np.sqrt(estimate.innovation_variance)
        return normalised[experiment.times >= 2]


def _known(name: str, value: str, options: list[str]) -> str:
    if value not in options:
        raise ValueError(f"{name} must be {' or '.join(map(repr, options))}; got {value!r}")
    return value


def _spread(experiment: StringExperiment, receivers: int) -> StringExperiment:
    spacing = 0.86 / (receivers - 1)
    return experiment.replace(first_receiver=0.07, last_receiver=0.93, receiver_spacing=spacing)


def _truth(experiment: StringExperiment, truth: str) -> Array:
    if truth == "model":
        return experiment.truth
    return experiment.string.exact(experiment.truth[0], experiment.times)


@lru_cache(maxsize=24)
def _estimate(experiment: StringExperiment, method: str) -> Estimate:
    estimate = _METHODS[method](experiment.problem, experiment.y)
    for field in dataclasses.fields(estimate):
        values = getattr(estimate, field.name)
        if isinstance(values, np.ndarray):
            values.flags.writeable = False  # it is remembered for the next call
    return estimate


@lru_cache(maxsize=256)
def _errors_by_time(
    experiment: StringExperiment, method: str, truth: str, q: float
) -> tuple[float, ...]:
    problem, states = experiment.problem, _truth(experiment, truth)
    y = experiment.y + (states - experiment.truth) @ problem.H.T  # the same noise on either truth
    estimate = _METHODS[method](problem.replace(Q=q * problem.B), y)
    errors = experiment.string.split(estimate.mean - states)[0] / experiment.amplitude
    travel_time = experiment.times.astype(int)
    return tuple(float(np.sqrt(np.mean(errors[travel_time == t] ** 2))) for t in range(12))


def _filter(bug: str) -> _Filter:
    def suspect(
        xb: Array, B: Array, y: Array, M: Array, Q: Array, H: Array, R: Array
    ) -> tuple[Array, Array]:
        x = np.atleast_1d(np.array(xb, dtype=float))
        P, y, M, Q, H, R = (np.atleast_2d(np.array(a, dtype=float)) for a in (B, y, M, Q, H, R))
        n, p = len(x), len(H)
        shapes = {"B": (P, n, n), "y": (y, len(y), p), "M": (M, n, n), "Q": (Q, n, n)}
        for name, (matrix, *shape) in (shapes | {"H": (H, p, n), "R": (R, p, p)}).items():
            if matrix.shape != tuple(shape):
                raise ValueError(f"{name} must have shape {tuple(shape)}; got {matrix.shape}")
        carrier = M.T if bug == "transposed" else M
        added = {"no Q": 0 * Q, "early Q": M @ Q @ M.T}.get(bug, Q)
        means, variances = [], []
        for k, row in enumerate(y):
            if k > 0:
                x, P = M @ x, carrier @ P @ carrier.T + added
            if not np.isnan(row).any():
                for _ in range(2 if bug == "twice" else 1):
                    K = np.linalg.solve(H @ P @ H.T + R, H @ P).T
                    x, P = x + K @ (row - H @ x), P - K @ H @ P
            if bug == "diagonal":
                P = np.diag(np.diag(P))
            means.append(x)
            variances.append(np.diag(P))
        return np.array(means), np.array(variances)

    return suspect
