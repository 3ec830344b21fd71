"""The dates on the rows of y must agree with one model step for each row."""

import pickle

import numpy as np
import pandas as pd
import pytest

import dacore as da

pytestmark = pytest.mark.filterwarnings("error")
WALK = da.Problem(M=1, H=1, R=1, xb=0, B=1, Q=1)
DAILY = pd.Series(np.linspace(0, 1, 10), pd.date_range("2021-03-01", periods=10))
HOLED = DAILY.drop(DAILY.index[3:6])


@pytest.mark.parametrize("method", [da.kalman_smoother, da.etkf, da.particle_filter, da.var4d])
@pytest.mark.parametrize(
    ("y", "message"),
    [
        (HOLED, "2021-03-07 00:00:00 follows 2021-03-03 00:00:00. Put a row of NaN"),
        (HOLED.to_period("D"), "Put a row of NaN"),
        (DAILY[::-1], "Sort the rows"),
        (DAILY.iloc[[0, 1, 1, 2]], "each time once"),
    ],
)
def test_dates_that_are_not_steps_are_named(method, y, message):
    with pytest.warns(RuntimeWarning, match=message):
        method(WALK, y)


@pytest.mark.parametrize("step", ["D", "B", "MS", "YE", "10ms"])
def test_calendars_and_summer_time_are_even_enough(step):
    y = DAILY.set_axis(pd.date_range("2021-03-25", periods=10, freq=step, tz="Europe/Oslo"))
    estimate = None
    for k in range(10):
        estimate = da.kalman_filter(WALK, y.iloc[k : k + 1], after=estimate)
    assert estimate.mean[-1] == pytest.approx(da.kalman_filter(WALK, y).mean[-1])


def test_a_stack_may_describe_uneven_steps():
    days = np.reshape([1, 1, 4, 1, 1, 1], (-1, 1, 1))
    uneven = da.kalman_filter(WALK.replace(Q=days), HOLED)
    assert uneven.mean[-1] == pytest.approx(da.kalman_filter(WALK, HOLED.asfreq("D")).mean[-1])


@pytest.mark.parametrize(("start", "message"), [(4, "each time once"), (8, "row of NaN")])
def test_a_piece_must_start_where_the_last_ended(start, message):
    first = pickle.loads(pickle.dumps(da.kalman_filter(WALK, DAILY.iloc[:5])))
    with pytest.warns(RuntimeWarning, match=message):
        da.kalman_filter(WALK, DAILY.iloc[start : start + 1], after=first)


def test_dates_left_in_a_column_are_named():
    with pytest.raises(TypeError, match=r"y.set_index\('index'\)"):
        da.kalman_filter(WALK, DAILY.reset_index())
