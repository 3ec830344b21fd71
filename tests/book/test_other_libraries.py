"""The table of other libraries in book/your-own-problem.ipynb, against those libraries."""

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.mlemodel import MLEModel

import dacore as da

M, H = np.array([[0.9, 0.3], [-0.2, 0.8]]), np.array([[1, 0.5], [0, 2]])
Q, R = np.array([[0.3, 0.1], [0.1, 0.2]]), np.array([[1, 0.2], [0.2, 2]])
XB, B, FORCING = np.array([3.0, -1]), np.diag([4.0, 9]), np.array([0.5, -0.25])
PROBLEM = da.Problem(M=M, H=H, Q=Q, R=R, xb=XB, B=B, forcing=FORCING)


@pytest.fixture
def y():
    readings = np.random.default_rng(0).normal(size=(12, 2))
    readings[4] = np.nan
    return readings


def with_filterpy(y, forcing):
    peer = KalmanFilter(dim_x=2, dim_z=2, dim_u=2)
    assert_allclose(peer.Q, np.eye(2))
    peer.F, peer.H, peer.Q, peer.R, peer.x, peer.P, peer.B = M, H, Q, R, XB, B, 2 * np.eye(2)
    rows = np.array([None if np.isnan(row).any() else row for row in y], dtype=object)
    return peer, peer.batch_filter(rows, us=[forcing / 2] * len(y), Bs=[peer.B] * len(y))


def test_filterpy_forecasts_first_and_keeps_only_the_last_likelihood(y):
    peer, (means, *_) = with_filterpy(y, FORCING)
    padded = np.vstack([[np.nan, np.nan], y])
    run = da.kalman_filter(PROBLEM, padded)
    assert_allclose(run.mean[1:], means)
    assert not np.allclose(da.kalman_filter(PROBLEM, y).mean, means)
    before = da.kalman_filter(PROBLEM, padded[:-1])
    assert_allclose(peer.log_likelihood, run.log_likelihood - before.log_likelihood)

    peer.predict(u=FORCING / 2)
    peer.update(y[0])
    assert_allclose(da.kalman_filter(PROBLEM, y[:1], after=run).mean[0], peer.x)


@pytest.mark.parametrize(("forcing", "agree"), [(0 * FORCING, True), (FORCING, False)])
def test_filterpys_smoother_agrees_only_without_an_input(y, forcing, agree):
    peer, (means, covariances, *_) = with_filterpy(y, forcing)
    run = da.kalman_smoother(PROBLEM.replace(forcing=forcing), np.vstack([[np.nan, np.nan], y]))
    assert np.allclose(run.mean[1:], peer.rts_smoother(means, covariances)[0]) == agree


class StateSpace(MLEModel):
    """Its one parameter multiplies R."""

    start_params = (1.0,)

    def __init__(self, endog):
        super().__init__(endog, k_states=2)
        self["transition"], self["design"], self["state_intercept"] = M, H, FORCING
        self["state_cov"], self["selection"] = Q, np.eye(2)
        self.initialize_known(XB, B)

    def update(self, params, **options):
        self["obs_cov"] = super().update(params, **options)[0] * R

    def clone(self, endog, **options):
        return StateSpace(endog)


def test_statsmodels_starts_with_an_analysis(y):
    y[7, 0] = np.nan
    run, peer = da.kalman_filter(PROBLEM, y), StateSpace(y).filter([1.0])
    assert_allclose(run.mean, peer.filtered_state.T)
    assert_allclose(run.log_likelihood, peer.llf)
    smoothed = StateSpace(y).smooth([1.0]).smoothed_state.T
    assert_allclose(da.kalman_smoother(PROBLEM, y).mean, smoothed)
    later = da.kalman_filter(PROBLEM, y[:3], after=run)
    assert_allclose(later.mean, peer.extend(y[:3]).filtered_state.T)


def test_statsmodels_fits_the_same_variance(y):
    fit = da.maximum_likelihood(lambda factor: PROBLEM.replace(R=factor * R), y, {"factor": 1})
    peer = StateSpace(y).fit(method="nm", disp=False)
    assert_allclose(fit.parameters["factor"], peer.params[0], rtol=1e-2)
