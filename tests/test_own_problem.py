"""Slips and rough models that a real problem brings: each gives the right answer, or a message."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dacore as da
from dacore import teaching as tg

pytestmark = pytest.mark.filterwarnings("error")
PAIR = da.Problem(M=0.9, H=1, R=1, xb=[1, 2], B=1, Q=0.5)
TABLE = pd.DataFrame({"a": [1.0, 2, 1, 0], "b": [4.0, 3, 5, 4]})
SWAPPED = TABLE[["b", "a"]]
ETKF = partial(da.etkf, members=20, rng=0)


@pytest.mark.parametrize("method", [da.kalman_filter, ETKF, da.particle_filter])
def test_columns_cannot_change_places_between_pieces(method):
    first = method(PAIR, TABLE)
    forecast = method(PAIR, np.full((1, 2), np.nan), after=first)
    for after in (first, forecast):
        with pytest.raises(ValueError, match=r"y must have its labels in the order \['a', 'b'\]"):
            method(PAIR, SWAPPED, after=after)


def test_a_labelled_problem_places_the_columns_of_every_piece():
    problem = PAIR.replace(xb=pd.Series({"a": 1, "b": 2}))
    later = da.kalman_filter(problem, SWAPPED[2:], after=da.kalman_filter(problem, TABLE[:2]))
    assert_allclose(later.mean, da.kalman_filter(PAIR, TABLE.to_numpy()).mean[2:])


@pytest.mark.parametrize("method", [da.kalman_smoother, da.weak_var4d])
def test_the_picture_matches_labels_as_the_method_did(method):
    estimate = method(PAIR.replace(xb=pd.Series({"a": 1, "b": 2})), SWAPPED)
    figure = tg.plot_estimate(estimate, y=SWAPPED, truth=SWAPPED + 10)
    for ax, name in zip(figure.axes, "ab", strict=True):
        drawn = [list(line.get_ydata()) for line in ax.lines]
        assert ax.get_ylabel().endswith(name)
        assert list(TABLE[name]) in drawn and list(TABLE[name] + 10) in drawn


def test_rmse_matches_labels():
    assert da.rmse(TABLE, SWAPPED) == 0


@pytest.mark.parametrize("method", [da.unscented_kalman_filter, ETKF])
@pytest.mark.parametrize("B", [200**2, 1e6])
@pytest.mark.parametrize("H", [lambda x: x, lambda x: x % 360])
def test_an_angle_about_which_nothing_is_known(method, B, H):
    vane = da.Problem(M=1, H=H, R=1, xb=0, B=B, observation_period=360)
    estimate = method(vane, [40, 41])
    assert_allclose(estimate.mean[:, 0] % 360, [40, 40.5], atol=0.02)
    assert_allclose(estimate.variance[:, 0], [1, 0.5], rtol=1e-3)


@pytest.mark.parametrize("method", [da.unscented_kalman_filter, ETKF])
def test_a_bearing_less_a_heading_still_has_its_jump_undone(method):
    robot = da.Problem(M=1, H=lambda x: x[0] % 360 - x[1], R=1, xb=[0, 0], B=[1, 400])
    wrapped = method(robot.replace(observation_period=360), [5])
    assert_allclose(wrapped.mean, method(robot.replace(H=[[1, -1]]), [5]).mean, atol=1e-9)


@pytest.mark.parametrize("method", [da.extended_kalman_filter, ETKF, da.particle_filter])
def test_a_model_that_wraps_its_angle_is_named(method):
    vane = da.Problem(M=lambda x: (x + 1) % 360, H=1, R=1, xb=359, B=1, observation_period=360)
    with pytest.warns(RuntimeWarning, match=r"M seems to wrap the angle x\[0\]"):
        method(vane, [359, 0])
    method(vane.replace(M=lambda x: x + np.cos(np.radians(x))), [359, 0])


@pytest.mark.parametrize(
    "rounded", [lambda x: x.astype("f4").astype(float), lambda x: [float(f"{v:.6e}") for v in x]]
)
def test_derivatives_of_a_model_with_seven_digits(rounded):
    estimate = da.extended_kalman_filter(PAIR.replace(M=lambda x: rounded(0.9 * x)), TABLE)
    assert_allclose(estimate.mean, da.kalman_filter(PAIR, TABLE).mean, atol=1e-3)


def test_a_model_with_too_few_digits_is_named():
    with pytest.warns(RuntimeWarning, match="M seems to round its result to 3 digit"):
        da.extended_kalman_filter(PAIR.replace(M=lambda x: np.round(0.9 * x, 3)), TABLE)


def test_a_known_start_far_from_the_origin():
    origin = 1.7e9
    problem = da.Problem(
        M=lambda x: origin + np.sin(x - origin), H=1, R=1, xb=origin + 1, B=0, Q=1e-4
    )
    variance = da.extended_kalman_filter(problem, [np.nan] * 3).variance[2]
    assert_allclose(variance, 1e-4 * (1 + np.cos(np.sin(1)) ** 2), rtol=1e-3)


def test_noise_that_starts_late_is_refused():
    rng = np.random.default_rng(0)
    storm = da.TimeVarying(lambda x, k: x + rng.normal() if k == 2 else x)
    with pytest.raises(ValueError, match="different results for the same state"):
        da.unscented_kalman_filter(PAIR.replace(M=storm), TABLE)


def test_an_input_that_ends_before_the_forecast_does():
    inflow = [1, 2, 3]
    problem = PAIR.replace(M=da.TimeVarying(lambda x, k: x + inflow[k]))
    with pytest.raises(IndexError, match="M was called with k = 3"):
        ETKF(problem, TABLE, after=ETKF(problem, TABLE))


def test_a_fit_that_gains_by_rejecting_is_not_converged():
    walk = da.Problem(M=1, H=1, R=1, xb=0, B=1, Q=0.02)
    _, y = da.simulate(walk, steps=30, rng=0)
    gated = partial(da.kalman_filter, gate=3)
    with pytest.warns(RuntimeWarning, match="the gate rejects"):
        assert not da.maximum_likelihood(walk.replace, y, {"R": 0.01}, method=gated).converged
