"""Tuning by likelihood, against closed forms and published values, and tuning during a run."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import dacore as da
from oracles import condition_joint_gaussian, random_case

pytestmark = pytest.mark.filterwarnings("error")
seeds = st.integers(0, 10**6)
WALK = da.Problem(M=1, H=1, R=1, xb=0, B=1, Q=1)
NOISE = da.Problem(M=1, H=1, R=1, xb=0, B=0)  # y is the observation error itself


@pytest.mark.parametrize("start", [{"R": 1e4, "Q": 1e3}, {"Q": 1, "R": 1}])
def test_the_nile(start):
    flow = da.datasets.nile().values
    fit = da.maximum_likelihood(WALK.replace(B=1e12).replace, flow, start)
    assert fit.converged
    assert fit.parameters == pytest.approx({"R": 15099, "Q": 1469.1}, rel=2e-4)
    assert fit.parameters == {"R": fit.problem.R, "Q": fit.problem.Q}
    assert fit.log_likelihood == da.kalman_filter(fit.problem, flow).log_likelihood


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_the_variance_of_noise_is_its_mean_square_in_any_units(unit):
    y = unit * np.array([1, np.nan, -3, 2, np.nan])
    fit = da.maximum_likelihood(NOISE.replace, y, {"R": unit**2})
    assert fit.converged
    assert_allclose(fit.parameters["R"], unit**2 * 14 / 3, rtol=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_a_common_scale_is_chi_squared_per_observation(seed):
    case, y = random_case(seed)

    def scaled(c):
        return {**case, **{name: c * case[name] for name in "BQR"}}

    fit = da.maximum_likelihood(lambda c: da.Problem(**scaled(c)), y, {"c": 1})
    expected = da.innovation_statistics(da.kalman_filter(da.Problem(**case), y)).chi_squared
    assert_allclose(fit.parameters["c"], expected, rtol=1e-4)
    assert_allclose(fit.log_likelihood, condition_joint_gaussian(scaled(expected), y)[2])


def test_the_search_steps_back_from_a_blow_up():
    def build(R):
        return NOISE.replace(R=R, xb=1, M=1 if R < 2 else 1e200)

    assert_allclose(da.maximum_likelihood(build, [2, 0, 2], {"R": 0.9}).parameters["R"], 1, 1e-4)


@pytest.mark.parametrize(
    ("build", "y", "start", "options", "message"),
    [
        (NOISE.replace, [1, 2], {"R": 99}, {"max_iterations": 2}, "max_iterations=2"),
        (NOISE.replace, [1, -1, 1, -1], {"Q": 1}, {}, "no peak at Q="),  # the best is zero
        (NOISE.replace, [0, 0], {"R": 1}, {}, "no peak at R="),  # it rises without limit
        (lambda R, idle: NOISE.replace(R=R), [1, 2], {"R": 1, "idle": 1}, {}, "peak at idle="),
    ],
)
def test_it_says_when_it_did_not_converge(build, y, start, options, message):
    with pytest.warns(RuntimeWarning, match=message):
        fit = da.maximum_likelihood(build, y, start, **options)
    assert not fit.converged
    assert fit.log_likelihood >= da.kalman_filter(build(**start), y).log_likelihood


@pytest.mark.parametrize(
    ("build", "y", "start", "error", "message"),
    [
        (WALK, [1], {"R": 1}, TypeError, "build must be a function"),
        (lambda R: None, [1], {"R": 1}, TypeError, "build must return a dacore.Problem"),
        (WALK.replace, [1], [1], TypeError, "start must be a dict"),
        (WALK.replace, [1], {}, ValueError, "start must name"),
        (WALK.replace, [1], {"Q": 0}, ValueError, r"start\['Q'\] must be positive"),
        (WALK.replace, [np.nan], {"R": 1}, ValueError, "y must hold at least one"),
        (WALK.replace, [1e200], {"R": 1}, ValueError, "finite log-likelihood"),
    ],
)
def test_bad_input_to_the_search(build, y, start, error, message):
    with pytest.raises(error, match=message):
        da.maximum_likelihood(build, y, start)


def typical(factor):
    return np.exp(np.log(factor).mean())


@pytest.mark.parametrize("true_Q", [0.2, 1, 50])
def test_adaptive_recovers_a_known_q_through_gaps(true_Q):
    problem = WALK.replace(H=[[1], [1]], R=[0.1, 0.3])
    _, y = da.simulate(problem.replace(Q=true_Q), 4000, rng=0)
    y[np.random.default_rng(1).random(y.shape) < 0.3] = np.nan
    estimate = da.adaptive_kalman_filter(problem, y)
    assert typical(estimate.factor[500:]) == pytest.approx(true_Q, rel=0.15)


def test_adaptive_follows_a_change_and_nearly_matches_the_filter_that_knows():
    Q = np.repeat([1.0, 100.0, 1.0], 1000)
    real = WALK.replace(Q=Q[:, None, None])
    truth, y = da.simulate(real, 3000, rng=0)
    adaptive = da.adaptive_kalman_filter(WALK, y)
    for end in (1000, 2000, 3000):
        assert typical(adaptive.factor[end - 600 : end]) == pytest.approx(Q[end - 1], rel=0.3)
    error, best, fixed = (
        da.rmse(run.mean, truth)
        for run in (adaptive, da.kalman_filter(real, y), da.kalman_filter(WALK, y))
    )
    assert error < 1.1 * best and error < fixed / 2


def test_adaptive_by_hand():
    # S = 2 and d = 2, so χ² = 2. The gap changes nothing.
    estimate = da.adaptive_kalman_filter(WALK, [2, np.nan], memory=4)
    assert_allclose(estimate.factor, np.exp([0.25, 0.25]))
    assert_allclose(estimate.variance[:, 0], [0.5, 0.5 + np.exp(0.25)])


@given(seed=seeds)
def test_adaptive_is_the_kalman_filter_for_the_factors_it_reports(seed):
    case, y = random_case(seed)
    estimate = da.adaptive_kalman_filter(da.Problem(**case), y, memory=2, keep_covariance=True)
    used = {**case, "Q": estimate.factor[:-1, None, None] * case["Q"]}
    means, covariances, log_likelihood = condition_joint_gaussian(used, y)
    assert isinstance(estimate, da.Estimate)
    assert_allclose(estimate.mean[-1], means[-1], atol=1e-7)
    assert_allclose(estimate.covariance[-1], covariances[-1], atol=1e-7)
    assert_allclose(estimate.log_likelihood, log_likelihood)


@given(seed=seeds, unit=st.sampled_from([1e-8, 1e8]))
def test_adaptive_in_any_units(seed, unit):
    case, y = random_case(seed)
    powers = {"xb": 1, "forcing": 1, "B": 2, "Q": 2, "R": 2, "M": 0, "H": 0}
    scaled = {name: unit**power * case[name] for name, power in powers.items()}
    first = da.adaptive_kalman_filter(da.Problem(**case), y, memory=2)
    second = da.adaptive_kalman_filter(da.Problem(**scaled), unit * y, memory=2)
    assert_allclose(second.factor, first.factor)
    assert_allclose(second.mean / unit, first.mean, atol=1e-9)


def test_the_factor_is_limited():
    assert_allclose(da.adaptive_kalman_filter(WALK, [1e9]).factor, np.e)
    assert_allclose(da.adaptive_kalman_filter(WALK, np.zeros(30), memory=1).factor[-1], 1e-6)
    quarrel = np.tile([9, -9], (30, 1))  # no Q can explain two sensors that disagree
    assert_allclose(da.adaptive_kalman_filter(WALK.replace(H=[[1], [1]]), quarrel).factor[-1], 1e6)
    assert_array_equal(da.adaptive_kalman_filter(WALK, [np.nan, np.nan]).factor, [1, 1])


@pytest.mark.parametrize(
    ("problem", "memory", "message"),
    [
        (WALK.replace(Q=None), 9, "problem must have a Q"),
        (WALK.replace(Q=0), 9, "problem must have a Q"),
        (WALK, 0.5, "memory must be at least 1"),
        (WALK, np.nan, "memory must be finite"),
    ],
)
def test_bad_input_to_the_adaptive_filter(problem, memory, message):
    with pytest.raises(ValueError, match=message):
        da.adaptive_kalman_filter(problem, [1, 2], memory=memory)


def autoregression(phi):
    """Precise readings of x[k + 1] = phi x[k] + noise, and the least-squares phi and variance."""
    problem = da.Problem(M=phi, H=1, R=1e-5, xb=0, B=1, Q=1)
    y = da.simulate(problem, 20, rng=0)[1][:, 0]
    best = y[1:] @ y[:-1] / (y[:-1] @ y[:-1])
    return problem, y, {"M": best, "Q": np.mean((y[1:] - best * y[:-1]) ** 2)}


@pytest.mark.parametrize(
    ("start", "bounds"),
    [
        (-0.1, None),
        (0, None),
        (0.5, (-1, 1)),
        (0.5, (None, None)),
        (0.5, (-np.inf, 1)),
        (0, (-1, None)),
    ],
)
@pytest.mark.parametrize("phi", [-0.7, 0.7])
def test_a_coefficient_of_either_sign(phi, start, bounds):
    problem, y, expected = autoregression(phi)
    fit = da.maximum_likelihood(problem.replace, y, {"M": start, "Q": 3}, bounds={"M": bounds})
    assert fit.converged and fit.parameters == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("bounds", "end"), [(None, 0), ({"M": (-0.2, 1)}, -0.2)])
def test_a_peak_beyond_a_bound_is_reported(bounds, end):
    problem, y, _ = autoregression(-0.7)
    with pytest.warns(RuntimeWarning, match="no peak at M=.*bounds="):
        fit = da.maximum_likelihood(problem.replace, y, {"M": 0.5}, bounds=bounds)
    assert end <= fit.parameters["M"] < end + 1e-3


def test_the_search_steps_back_from_what_build_refuses():
    problem, y, _ = autoregression(-0.7)

    def stationary(M):
        return problem.replace(M=M, B=1 / (1 - M**2))

    phi = np.linspace(-0.99, 0, 10_000)[:, None]
    first = np.log(1 - phi**2) - (1 - phi**2) * y[0] ** 2
    twice_log_likelihood = first[:, 0] - np.sum((y[1:] - phi * y[:-1]) ** 2, axis=1)
    fit = da.maximum_likelihood(stationary, y, {"M": -0.9})
    assert fit.parameters["M"] == pytest.approx(phi[twice_log_likelihood.argmax(), 0], abs=1e-3)


@pytest.mark.parametrize("method", [None, da.unscented_kalman_filter])
def test_a_nonlinear_model_seen_exactly_is_a_regression(method):
    def build(a):
        return da.Problem(M=lambda x: a * np.sin(x), H=1, R=1e-9, xb=0, B=1, Q=1)

    y = da.simulate(build(-2), 15, rng=0)[1][:, 0]
    fit = da.maximum_likelihood(build, y, {"a": 0}, method=method)  # linear, at the start
    s = np.sin(y[:-1])
    assert fit.parameters["a"] == pytest.approx(y[1:] @ s / (s @ s), rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": [(0, 2)]}, "bounds must be a dict"),
        ({"bounds": {"Q": (0, 2)}}, "bounds must name only what start does; got 'Q'"),
        ({"bounds": {"R": 2}}, "must be a pair"),
        ({"bounds": {"R": (2, 0)}}, "strictly between its bounds"),
        ({"bounds": {"R": (1, 2)}}, "strictly between its bounds"),
        ({"method": "kalman"}, "method must be a filter"),
        ({"method": da.etkf}, "method must give a log_likelihood"),
        ({"method": da.particle_filter}, "Fix its seed"),
    ],
)
def test_bad_options_for_the_search(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        da.maximum_likelihood(WALK.replace, [1, 2], {"R": 1}, **options)
