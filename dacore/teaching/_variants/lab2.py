"""Lab 2: each student's own string, four faulty cycles, and four records of innovations."""

import dataclasses
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from dacore._core.arrays import Array, as_count
from dacore.problem import Problem
from dacore.sequential.interpolation import optimal_interpolation
from dacore.teaching._variants.picker import Picker
from dacore.teaching.string_experiment import StringExperiment

_Cycle = Callable[[Callable[[Array], Array], Array, Array, Array, Array], Array]
_BUGS = ["stale", "waits", "none", "late", "zeros", "no feedback"]
_TROUBLES = ["biased", "unstable", "none", "diverged", "noisy"]


class Settings:
    """``workshop`` is the twin experiment. The rest belongs to one exercise each."""

    def __init__(self, own: Picker) -> None:
        self._own = own
        self.workshop = StringExperiment(
            courant=own.pick("courant", 0.9, [0.5, 0.6, 0.7, 0.8, 0.9]),
            centre=own.pick("centre", 0.7, [0.7, 0.8]),
            width=own.pick("width", 0.02, [0.015, 0.02, 0.025]),
            guess_width=own.pick("guess width", 0.04, [0.02, 0.03, 0.04]),
            guess_amplitude=own.pick("guess amplitude", 0.01, [0.01, 0.02]),
            noise_v=own.pick("velocity noise", 0.04, [0.01, 0.015, 0.025, 0.04]),
        )
        self.grids = (
            own.pick("coarse grid", 50, [30, 40, 50]),
            own.pick("middle grid", 100, [60, 80, 100]),
            own.pick("fine grid", 200, [130, 160, 200]),
        )
        self.long_length = own.pick("long length", 0.025, [n / 1000 for n in range(18, 41)])
        self.every = own.pick("every", 10, [9, 10, 12, 14])
        self.reach = (
            own.pick("reach from", 0.05, [0.05, 0.1, 0.15, 0.25, 0.3]),
            own.pick("reach to", 0.95, [0.55, 0.6, 0.65, 0.7, 0.75]),
        )

    @staticmethod
    def run(experiment: StringExperiment, every: int = 1) -> Array:
        """The OI analyses, using the observations of steps 0, every, 2 * every, and so on."""
        return _analyses(experiment, as_count("every", every, 1))

    @cached_property
    def suspects(self) -> dict[str, _Cycle]:
        """Four versions of the cycle of Exercise 4."""
        bugs = self._own.shuffled("bugs", _BUGS)
        return {name: _cycle(bug) for name, bug in zip("ABCD", bugs, strict=False)}

    @cached_property
    def records(self) -> dict[str, Array]:
        """The late innovations of four runs, in units of the stated noise."""
        troubles = self._own.shuffled("troubles", _TROUBLES)
        return {name: self._record(name, t) for name, t in zip("ABCD", troubles, strict=False)}

    def _record(self, name: str, trouble: str) -> Array:
        experiment = StringExperiment(
            observe_u=False,
            observe_v=True,
            background_v=0.002 if trouble == "diverged" else 0.02,
            length=0.15 if trouble == "unstable" else 0.01,
        )
        problem, noise = experiment.problem, np.sqrt(experiment.problem.R)
        # RandomState's stream is frozen for good, and a Generator's is not.
        rng = np.random.RandomState(self._own.seed(f"noise {name}", ord(name)))
        errors, receiver = rng.normal(size=experiment.y.shape), rng.randint(3)
        if trouble == "biased":
            errors[:, receiver] += 2
        if trouble == "noisy":
            errors[:, receiver] *= 3
        y = experiment.truth @ problem.H.T + noise * errors
        innovations = optimal_interpolation(_with_matrix(experiment), y).innovation
        return (innovations / noise)[experiment.times >= 5]


def _with_matrix(experiment: StringExperiment) -> Problem:
    """The same problem with M as a matrix, which is several times quicker at this size."""
    M = experiment.string(np.eye(experiment.string.n)).T
    return dataclasses.replace(experiment.problem, M=M)


@lru_cache(maxsize=32)
def _analyses(experiment: StringExperiment, every: int) -> Array:
    y = np.full_like(experiment.y, np.nan)
    y[::every] = experiment.y[::every]
    states = optimal_interpolation(_with_matrix(experiment), y).mean
    states.flags.writeable = False  # it is remembered for the next call
    return states


def _cycle(bug: str) -> _Cycle:
    def suspect(step: Callable[[Array], Array], H: Array, K: Array, xb: Array, y: Array) -> Array:
        H, K, y = (np.atleast_2d(np.array(matrix, dtype=float)) for matrix in (H, K, y))
        forecast = analysis = np.atleast_1d(np.array(xb, dtype=float))
        if bug == "late":
            y = np.vstack([y[:1], y[:-1]])
        if bug == "zeros":
            y = np.nan_to_num(y)
        analyses = []
        for k, row in enumerate(y):
            is_gap = np.isnan(row).any()
            if k > 0 and is_gap and bug == "waits":
                forecast = analysis
            elif k > 0:
                forecast = np.asarray(step(forecast if bug == "no feedback" else analysis))
            innovation = row - H @ (analysis if bug == "stale" else forecast)
            analysis = forecast if is_gap else forecast + K @ innovation
            analyses.append(analysis)
        return np.array(analyses)

    return suspect
