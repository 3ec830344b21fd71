import numpy as np
import pytest
from filterpy.kalman import JulierSigmaPoints, UnscentedKalmanFilter
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dacore as da
from dacore._core.covariances import square_root
from oracles import condition_joint_gaussian, filtered, random_case

both = pytest.mark.parametrize("method", [da.extended_kalman_filter, da.unscented_kalman_filter])


@both
@given(seed=st.integers(0, 10**6))
def test_a_linear_problem_with_model_noise_gives_the_joint_gaussian(method, seed):
    case, y = random_case(seed)
    means, covariances = filtered(case, y)
    estimate = method(da.Problem(**case), y, keep_covariance=True)
    assert_allclose(estimate.mean, means, atol=1e-10)
    assert_allclose(estimate.covariance, covariances, atol=1e-10)
    assert estimate.log_likelihood == pytest.approx(condition_joint_gaussian(case, y)[2])


@both
def test_small_cases(method):
    unit = da.Problem(M=1, H=1, R=1, xb=0, B=1)
    noisy = method(unit.replace(Q=1), [np.nan, 3])
    assert_allclose([noisy.mean[1, 0], noisy.variance[1, 0]], [2, 2 / 3])
    exact = method(unit.replace(R=0), [3, np.nan])
    assert_allclose(exact.mean, 3)
    assert_allclose(exact.variance, 0, atol=1e-15)
    inflated = method(unit, [2, np.nan, 1], inflation=2)
    assert_allclose(inflated.variance[:, 0], [2, 2, 8 / 3])


def swing(x):
    return np.array([x[0] + 0.3 * x[1], x[1] - 0.3 * np.sin(x[0])])


def sight(x):
    return np.array([np.sin(x[0]), x[0] * x[1]])


PENDULUM = da.Problem(
    M=swing, H=sight, R=[[0.1, 0.03], [0.03, 0.2]], xb=[1, 0.5], B=[[0.3, 0.1], [0.1, 0.2]], Q=0.01
)
Y = da.simulate(PENDULUM, 12, rng=0)[1]


def test_the_unscented_filter_against_filterpy():
    points = JulierSigmaPoints(2, kappa=1, sqrt_method=lambda P: square_root(P).T)
    peer = UnscentedKalmanFilter(2, 2, 1, sight, lambda x, dt: swing(x), points)
    peer.x, peer.P, peer.Q, peer.R = PENDULUM.xb, PENDULUM.B, 0.01 * np.eye(2), PENDULUM.R
    estimate = da.unscented_kalman_filter(PENDULUM, Y, keep_covariance=True)
    for k, row in enumerate(Y):
        if k:
            peer.predict()
        peer.sigmas_f = points.sigma_points(peer.x, peer.P)  # so that they include Q
        peer.update(row)
        assert_allclose(estimate.mean[k], peer.x)
        assert_allclose(estimate.covariance[k], peer.P)


def test_the_extended_filter_against_jacobians_worked_by_hand():
    estimate = da.extended_kalman_filter(PENDULUM, Y, keep_covariance=True)
    x, P = PENDULUM.xb, PENDULUM.B
    for k, row in enumerate(Y):
        if k:
            M = np.array([[1, 0.3], [-0.3 * np.cos(x[0]), 1]])
            x, P = swing(x), M @ P @ M.T + 0.01 * np.eye(2)
        H = np.array([[np.cos(x[0]), 0], [x[1], x[0]]])
        P = np.linalg.inv(np.linalg.inv(P) + H.T @ np.linalg.solve(PENDULUM.R, H))
        x = x + P @ H.T @ np.linalg.solve(PENDULUM.R, row - sight(x))
        assert_allclose(estimate.mean[k], x, atol=1e-8)
        assert_allclose(estimate.covariance[k], P, atol=1e-8)


def test_a_negative_kappa_is_refused():
    with pytest.raises(ValueError, match="kappa cannot be negative"):
        da.unscented_kalman_filter(PENDULUM, Y, kappa=-1)


@both
def test_noise_inside_the_model_is_refused(method):
    rng = np.random.default_rng(0)
    with pytest.raises(ValueError, match="Q"):
        method(da.Problem(M=lambda x: x + rng.normal(), H=1, R=1, xb=0, B=1), [1, 2])
