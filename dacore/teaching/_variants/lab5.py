"""Lab 5: each student's own instruments, faulty analyses, filter records and forecast."""

import copy
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

import dacore as da
from dacore._core.arrays import Array
from dacore.models import Lorenz96
from dacore.teaching._variants.picker import Picker

_Analysis = Callable[[Array, Array, Array, Callable[[Array], Array], Array], Array]
_LORENZ = Lorenz96()
_RING = np.arange(_LORENZ.n)
_CYCLES, _BURN_IN = 300, 100
_BUGS = ["centre", "shared", "count", "one innovation", "none", "squared", "unperturbed"]
_SUBTLE_BUGS = ["centre", "squared"]  # a linear H and R = 1 hide these, so everyone gets one

# Members, inflation and half-width.
_LOST, _LOST_SOONER, _SOUND, _SMALL = (12, 1, None), (8, 1, None), (20, 1.05, 5), (16, 1.06, 4)
_CAUTIOUS, _WARY, _BOLD = (10, 1.6, 2), (14, 1.7, 3), (10, 1, 1.5)

# Seeds for the tuning challenge. Each set has a few tunings that meet the target, and for
# any such tuning its errors differ from every other set's by more than the tolerance.
_SEEDS = [(0, 2, 12), (0, 8, 10), (0, 9, 12), (1, 3, 9), (1, 4, 8), (1, 5, 7), (1, 7, 8)]
_SEEDS += [(1, 7, 11), (1, 8, 9), (2, 4, 8), (2, 8, 13), (3, 8, 13), (3, 11, 12), (7, 11, 13)]

# With these, round-off does not bring the best and the worst run of 10 members together.
_NOISES = [0.1, 0.15, 0.2, 0.25, 0.33, 0.4, 0.52, 0.63, 0.8, 1.25, 1.6]

# With these seeds, mistaking the members for their anomalies changes the result by 1% or more.
_FORECASTS = [13, 14, 18, 19, 21, 24, 26, 32, 35, 36, 43, 51, 52, 53, 61, 68, 69, 73, 78, 80]
_FORECASTS += [
    85,
    86,
    95,
    96,
    97,
    98,
    100,
    102,
    103,
    107,
    109,
    113,
    115,
    116,
    117,
    119,
    125,
    127,
    130,
    135,
]


class Settings:
    """``noise`` is the observation error in `score`. The rest belongs to one exercise each."""

    def __init__(self, own: Picker) -> None:
        self._own = own
        self.noise = own.pick("noise", 1.0, _NOISES)
        self.prior = round(self.noise * own.pick("prior", 3, [1.5, 2, 2.5, 3, 4]), 2)
        self.readings = own.pick("readings", 5, range(3, 9))
        self.seeds = own.pick("seeds", (0, 1, 2), _SEEDS)

    @staticmethod
    def twin(seed: int = 0, every: int = 1, noise: float = 1) -> tuple[da.Problem, Array, Array]:
        """The problem, the truth and the observations. The variables 0, every, ... are observed."""
        return _twin(seed, every, noise)

    @staticmethod
    def assimilate(
        members: int,
        inflation: float = 1,
        half_width: float | None = None,
        seed: int = 0,
        every: int = 1,
        noise: float = 1,
    ) -> da.Estimate:
        """The `Estimate` that the EnKF makes in one twin experiment, with its members."""
        problem, _, y = _twin(seed, every, noise)
        taper = None
        if half_width:
            taper = da.Localization(_RING, _RING[::every], half_width, period=len(_RING))
        options: dict[str, Any] = {"inflation": inflation, "localization": taper, "rng": seed}
        return da.enkf(problem, y, members=members, keep_ensemble=True, **options)

    def score(
        self,
        members: int,
        inflation: float = 1,
        half_width: float | None = None,
        seed: int = 0,
        every: int = 1,
        noise: float | None = None,
    ) -> tuple[float, float]:
        """The pair (error, spread) from cycle 100 on. Both are infinite if the run overflows."""
        noise = self.noise if noise is None else noise
        return _score(members, inflation, half_width, seed, every, noise)

    @cached_property
    def suspects(self) -> dict[str, _Analysis]:
        """Four versions of the analysis of Exercises 2 and 3."""
        bugs = self._own.shuffled("bugs", _BUGS)[:4]
        if not set(bugs) & set(_SUBTLE_BUGS):
            place = self._own.pick("place of the subtle bug", 0, range(4))
            bugs[place] = self._own.pick("subtle bug", "centre", _SUBTLE_BUGS)
        return {name: _analysis(bug) for name, bug in zip("ABCD", bugs, strict=True)}

    @cached_property
    def records(self) -> dict[str, dict[str, Any]]:
        """The innovations of five filters, and the variances that they expected."""
        # B and C are measured, so they follow the truth: round-off cannot move such a run.
        pairs = [(_CAUTIOUS, _BOLD), (_BOLD, _CAUTIOUS), (_WARY, _BOLD), (_BOLD, _WARY)]
        b, c = self._own.pick("measured filters", (_CAUTIOUS, _SMALL), pairs)
        third = self._own.pick("third filter", _LOST, [_LOST, _SOUND, _WARY])
        other = self._own.pick("other filter", _SOUND, [_SOUND, _CAUTIOUS])
        a, d, e = self._own.shuffled("filters", [other, _LOST_SOONER, third])
        noises = self._own.shuffled("noises", [0.15, 0.2, 0.3, 0.4, 0.55, 0.75])
        noises = self._own.pick("record noises", [1, 1, 3, 0.5, 1], [noises[:5]])
        runs = zip("ABCDE", [a, b, c, d, e], noises, strict=True)
        return {name: copy.deepcopy(_record(tuning, noise)) for name, tuning, noise in runs}

    @property
    def forecast(self) -> tuple[Array, Array]:
        """The members of a short forecast, as rows, and the truth at that time."""
        return _forecast(self._own.pick("forecast", _FORECASTS[0], _FORECASTS))


def _forecast(seed: int) -> tuple[Array, Array]:
    rng = np.random.RandomState(seed)  # its stream is frozen for good, and a Generator's is not
    size, error, n = rng.randint(6, 13), rng.uniform(0.2, 0.7), _LORENZ.n
    truth = _advanced(8 + rng.normal(size=n), 100)
    members = _advanced(truth + error * (rng.normal(size=n) + rng.normal(size=(size, n))), 8)
    # With these few binary digits the anomalies add up to exactly zero. Otherwise a
    # pseudo-inverse could take their round-off for one more direction.
    members, mean = (np.round(1024 * x) / 1024 for x in (members, members.mean(axis=0)))
    members[-1] += size * mean - members.sum(axis=0)
    return members, _advanced(truth, 8)


def _advanced(x: Array, steps: int) -> Array:
    for _ in range(steps):
        x = _LORENZ(x)
    return x


@lru_cache(maxsize=32)
def _twin(seed: int, every: int, noise: float) -> tuple[da.Problem, Array, Array]:
    identity = np.eye(_LORENZ.n)
    spun_up = _advanced(8 + identity[0], 200)
    problem = da.Problem(M=_LORENZ, H=identity[::every], R=noise**2, xb=spun_up, B=1)
    truth, y = da.simulate(problem, _CYCLES, seed)
    truth.flags.writeable = y.flags.writeable = False  # they are remembered for the next call
    return problem, truth, y


@lru_cache(maxsize=1024)
def _score(
    members: int, inflation: float, half_width: float | None, seed: int, every: int, noise: float
) -> tuple[float, float]:
    try:
        run = Settings.assimilate(members, inflation, half_width, seed, every, noise)
    except da.BlowUpError:
        return np.inf, np.inf
    truth = _twin(seed, every, noise)[1]
    error = da.rmse(run.mean[_BURN_IN:], truth[_BURN_IN:])
    return float(error), float(da.spread(run.variance[_BURN_IN:]))


@lru_cache(maxsize=32)
def _record(tuning: tuple[int, float, float | None], noise: float) -> dict[str, Any]:
    run = Settings.assimilate(*tuning, seed=7, noise=noise)
    assert run.innovation is not None and run.innovation_variance is not None
    return {"d": run.innovation[_BURN_IN:], "S": run.innovation_variance[_BURN_IN:], "R": noise**2}


def _analysis(bug: str) -> _Analysis:
    def suspect(
        ensemble: Array, y: Array, perturbations: Array, observe: Callable[[Array], Array], R: Array
    ) -> Array:
        ensemble, perturbations = np.array(ensemble, float), np.array(perturbations, float)
        y, R = np.atleast_1d(np.array(y, float)), np.atleast_2d(np.array(R, float))
        if ensemble.ndim != 2 or len(ensemble) < 2:
            raise ValueError(f"ensemble must have shape (N, n), with N ≥ 2; got {ensemble.shape}")
        N, p = len(ensemble), len(y)
        predicted = np.array([np.ravel(observe(member)) for member in ensemble])
        shapes = predicted.shape, perturbations.shape, R.shape
        if shapes != ((N, p), (N, p), (p, p)):
            raise ValueError(
                f"with {N} members and {p} reading(s), the predicted readings, perturbations and R "
                f"must have the shapes {(N, p), (N, p), (p, p)}; got {shapes}"
            )
        mean = ensemble.mean(axis=0)
        centre = np.ravel(observe(mean)) if bug == "centre" else predicted.mean(axis=0)
        scale = np.sqrt(N if bug == "count" else N - 1)
        X, Y = (ensemble - mean) / scale, (predicted - centre) / scale
        K = np.linalg.solve(Y.T @ Y + (R @ R if bug == "squared" else R), Y.T @ X).T
        if bug == "shared":
            perturbations[:] = perturbations[0]
        if bug == "unperturbed":
            perturbations[:] = 0
        innovations = y + perturbations - (centre if bug == "one innovation" else predicted)
        return ensemble + innovations @ K.T

    return suspect
