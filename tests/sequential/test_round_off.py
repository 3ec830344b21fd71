"""Where the covariance form loses its digits, every method still gives the right answer."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

import dacore as da
from high_precision import errors, hard_case, reference

pytestmark = pytest.mark.filterwarnings("error")


def through_functions(method):
    """Given matrices, the unscented filter would need no sigma points."""

    def run(problem, y, **options):
        M, H = np.array(problem.M, ndmin=2), np.array(problem.H, ndmin=2)
        return method(problem.replace(M=M.__matmul__, H=H.__matmul__), y, **options)

    return run


FILTERS = {
    "kalman": da.kalman_filter,
    "square root": da.square_root_kalman_filter,
    "extended": da.extended_kalman_filter,
    "unscented": da.unscented_kalman_filter,
    "sigma points": through_functions(da.unscented_kalman_filter),
}
METHODS = FILTERS | {"smoother": da.kalman_smoother}
every_method = pytest.mark.parametrize("name", METHODS)
every_kind = pytest.mark.parametrize(
    "kind", ["long gap", "unstable", "vague background", "mixed precisions"]
)
seeds, few = st.integers(0, 10**6), settings(max_examples=10)
UNSTABLE = da.Problem(M=[[1.1, 0.1], [0.1, 1]], H=[[1, 0]], R=1, xb=[0, 0], B=1, Q=1)


def ones_with_a_gap(gap):
    return np.concatenate([[1], np.full(gap, np.nan), np.ones(40)])


def assert_right(estimate, exact):
    mean, covariance = errors(estimate, exact)
    assert mean < 1e-2 and covariance < 1e-3
    if estimate.log_likelihood is not None:
        assert estimate.log_likelihood == pytest.approx(exact.log_likelihood, rel=1e-4, abs=1e-2)


@every_method
def test_a_long_gap_with_unstable_dynamics(name):
    estimate = METHODS[name](UNSTABLE, ones_with_a_gap(130))
    assert_allclose(estimate.mean[-1], [1.05750895, 0.12481746], rtol=1e-7)
    assert_allclose(estimate.variance[-1], [0.67309887, 11.09639413], rtol=1e-7)


@every_method
def test_hourly_positions_and_a_vague_velocity(name):
    problem = da.Problem(M=[[1, 3600], [0, 1]], H=[[1, 0]], R=1e-4, xb=[0, 0], B=1e6)
    estimate = METHODS[name](problem, [0, 1.01, 1.99, 3])
    assert_allclose([estimate.mean[-1, 0], estimate.variance[-1, 0]], [2.997, 7e-5], rtol=1e-6)


@pytest.mark.parametrize("name", [*METHODS, "interpolation"])
@pytest.mark.parametrize("precise", [1e-12, 1e-16, 1e-20])
def test_one_very_precise_observation(name, precise):
    problem = da.Problem(M=np.eye(3), H=np.eye(3), R=[precise, 1, 1], xb=[0, 0, 0], B=1)
    estimate = METHODS.get(name, da.optimal_interpolation)(problem, [[1, 1, 1]])
    assert_allclose(estimate.mean[0], [1, 0.5, 0.5])
    assert_allclose(estimate.variance[0], [precise, 0.5, 0.5])


@every_kind
@few
@given(seed=seeds)
def test_the_filters_against_300_digits(kind, seed):
    case, y = hard_case(seed, kind, digits=16)
    exact = reference(case, y)
    for method in FILTERS.values():
        assert_right(method(da.Problem(**case), y, keep_covariance=True), exact)


@every_kind
@few
@given(seed=seeds)
def test_the_smoother_and_the_adaptive_filter_against_300_digits(kind, seed):
    case, y = hard_case(seed, kind, digits=16)
    if not case["Q"].any():  # the reference inverts Pf, and the adaptive filter rescales Q
        case["Q"] = 1e-12 * np.eye(len(case["xb"]))
    smoothed = da.kalman_smoother(da.Problem(**case), y, keep_covariance=True)
    assert_right(smoothed, reference(case, y, smooth=True))
    adapted = da.adaptive_kalman_filter(da.Problem(**case), y, keep_covariance=True)
    assert_right(adapted, reference(case, y, factors=adapted.factor))


@pytest.mark.parametrize("kind", ["vague background", "mixed precisions"])
@given(seed=seeds)
def test_one_analysis_against_300_digits(kind, seed):
    case, (y, *_) = hard_case(seed, kind)
    exact = reference(case, y[None])
    analysis = da.blue(case["xb"], case["B"], y, case["H"], case["R"])
    assert_right(da.Estimate(mean=analysis.mean[None], covariance=analysis.covariance[None]), exact)
    assert_right(da.optimal_interpolation(da.Problem(**case), [y], keep_covariance=True), exact)

    variances = {name: case[name].diagonal() for name in "BR"}  # then no matrix is formed
    exact = reference(case | {name: np.diag(variances[name]) for name in "BR"}, y[None])
    problem = da.Problem(**case | variances | {"H": sparse.csr_array(case["H"])})
    variance = da.optimal_interpolation(problem, [y]).variance[0]
    assert_allclose(variance, exact.covariance[0].diagonal(), rtol=1e-6)


def test_a_vague_component_is_not_thrown_about_by_a_correlated_one():
    analysis = da.blue([0, 0], [[1e40, 5e19], [5e19, 1]], [1, 2], [[0, 1], [1, 0]], 1)
    assert_allclose(analysis.mean, [2, 0.75 / 1.75])


@pytest.mark.slow
@pytest.mark.parametrize("strain", ["long gap", "vague background", "precise observation"])
def test_the_short_cut_for_a_perfect_model_gives_way(strain):
    rng, n = np.random.default_rng(0), 40
    rotation, y = np.linalg.qr(rng.normal(size=(n, n))).Q, rng.normal(size=(17, 4))
    case = {"M": rotation, "H": rng.normal(size=(4, n)), "R": np.eye(4), "xb": np.zeros(n)}
    case |= {"B": np.eye(n), "Q": np.zeros((n, n))}
    if strain == "long gap":
        case["M"] = rotation * np.append(20, np.ones(n - 1)) @ rotation.T
        y[1:9] = np.nan
    elif strain == "vague background":
        case["B"] *= 1e22
    else:
        case["R"][0, 0] = 1e-20
    assert_right(da.kalman_filter(da.Problem(**case), y, keep_covariance=True), reference(case, y))


def test_a_clock_far_from_the_origin():
    clock = da.Problem(M=1, H=1, R=1e-6, xb=1.7e9, B=1e-6, Q=1e-12)
    _, y = da.simulate(clock, 20_000, rng=0)
    far, near = da.kalman_filter(clock, y), da.kalman_filter(clock.replace(xb=0), y - 1.7e9)
    assert (np.abs(far.mean - 1.7e9 - near.mean) < 0.01 * np.sqrt(near.variance)).all()


@every_method
@settings(max_examples=4)
@given(seed=seeds)
def test_a_shifted_origin_changes_nothing_else(name, seed):
    rng = np.random.default_rng(seed)
    origin = np.array([rng.choice([-1, 1]) * 2.0 ** rng.integers(20, 31), 0])
    drift = {"M": [[1, 1], [0, 1]], "Q": 10 ** rng.uniform([-12, -14], [-6, -10])}
    problem = da.Problem(H=[[1, 0]], R=1e-6, xb=origin, B=1e-6, **drift)
    _, y = da.simulate(problem, 150, rng=seed)
    y[rng.random(len(y)) < 0.05] = np.nan
    far, near = METHODS[name](problem, y), METHODS[name](problem.replace(xb=[0, 0]), y - origin[0])
    assert (np.abs(far.mean - origin - near.mean) < 0.05 * np.sqrt(near.variance)).all()
    assert_allclose(far.variance, near.variance, rtol=1e-3)


@pytest.mark.parametrize("name", ["kalman", "square root", "smoother"])
def test_a_straight_line_against_fractions(name):
    y = [Fraction(value) for value in np.random.default_rng(0).normal(size=30)]
    ago = range(-29, 1)
    slope = sum((t + Fraction(29, 2)) * v for t, v in zip(ago, y, strict=True)) * 12 / (30**3 - 30)
    line = da.Problem(M=[[1, 1], [0, 1]], H=[[1, 0]], R=1, xb=[0, 0], B=1e24)
    estimate = METHODS[name](line, np.array(y, dtype=float))
    assert_allclose(estimate.mean[-1], [float(sum(y) / 30 + slope * 29 / 2), float(slope)])
    assert_allclose(estimate.variance[-1, 1], 12 / (30**3 - 30))


@every_method
def test_a_gap_too_long_even_for_a_square_root_gets_a_warning(name):
    with pytest.warns(RuntimeWarning, match="round-off may have spoilt the estimate from row 301"):
        METHODS[name](UNSTABLE, ones_with_a_gap(300))


def test_a_background_that_single_precision_left_slightly_indefinite():
    B = da.covariance.correlation(np.linspace(0, 1, 30), 0.5, kind="gaussian").astype(np.float32)
    analysis = da.blue(np.zeros(30), B, 1, np.eye(1, 30), 0)
    assert_allclose(analysis.covariance, B - np.outer(B[0], B[0]), atol=1e-5)
    assert (analysis.covariance.diagonal() >= 0).all()


@every_method
@pytest.mark.parametrize("total", [0, 1])
def test_a_constraint_that_already_holds_changes_nothing(name, total):
    exchange = np.array([[1, -1], [-1, 1]])  # errors that keep the total
    tanks = da.Problem(M=[[0.9, 0.3], [0.1, 0.7]], H=[[1, 1]], R=0, xb=[0, 0], B=exchange)
    tanks = tanks.replace(xb=[0.3, total - 0.3], Q=0.01 * exchange)
    told, untold = (METHODS[name](tanks, np.full(12, value)) for value in (total, np.nan))
    assert_allclose(told.mean, untold.mean, rtol=1e-6)
    assert_allclose(told.variance, untold.variance)


def test_perfect_observations_never_reveal_what_they_do_not_depend_on():
    rng = np.random.default_rng(0)
    M, root = np.eye(4) + np.eye(4, k=1), rng.normal(size=(4, 4))
    H = np.array([[0, -2, 1, 2], [0, -2, 2, -1], [0, 2, 0, -2]])
    kicks = rng.normal(size=(4, 2)) * [[0], [1], [1], [1]]
    problem = da.Problem(M=M, H=H, R=0, xb=np.zeros(4), B=1e8 * root @ root.T, Q=kicks @ kicks.T)
    y = np.zeros((12, 3))
    y[::2, 1] = np.nan
    variance = da.kalman_filter(problem, y).variance
    assert_allclose(variance[2:, 0], variance[1, 0])
    assert variance[1, 0] > 1


def test_a_perfect_observation_of_zero_is_no_contradiction():
    shape = np.outer([1, -1, 3, 1], [1, -1, 3, 1])
    analysis = da.blue(np.zeros(4), shape / 7, [-2, 0], [[-1, -1, -1, 1], [0, 1, 0, 1]], 0)
    assert_allclose(analysis.mean, [1, -1, 3, 1])
