"""pandas arguments in another order give the same answer, or a refusal."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dacore as da
from oracles import random_covariance

XB, Y = pd.Series({"a": 0.0, "b": 10.0}), pd.Series({"b": 12.0, "a": 2.0})
PAIR = da.Problem(M=1, H=1, R=1, xb=XB, B=1)


@pytest.mark.parametrize("method", [da.kalman_smoother, da.weak_var4d, partial(da.etkf, rng=0)])
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6))
def test_every_argument_may_come_in_any_order(method, seed):
    rng, x, z = np.random.default_rng(seed), list("abcd"), list("uvw")

    def table(values, rows, columns, keep_rows=False):
        shuffled = pd.DataFrame(values, rows, columns)[rng.permutation(columns)]
        return shuffled if rows is None or keep_rows else shuffled.loc[rng.permutation(rows)]

    case = {
        "M": rng.normal(size=(4, 4)) / 2,
        "H": rng.normal(size=(3, 4)),
        "xb": rng.normal(size=4),
    }
    case |= {"B": random_covariance(rng, 4), "Q": rng.random(4), "R": random_covariance(rng, 3)}
    case |= {"forcing": rng.normal(size=(2, 4)), "observation_period": [100, np.inf, 200]}
    y = da.simulate(da.Problem(**case), 2, rng)[1] + [100, 0, 200]
    labelled = da.Problem(
        M=table(case["M"], x, x),
        H=table(case["H"], z, x, keep_rows=True),
        R=[table(case["R"], z, z) for _ in y],
        xb=pd.Series(case["xb"], x),
        B=table(case["B"], x, x),
        Q=pd.Series(case["Q"], x)[rng.permutation(x)],
        forcing=table(case["forcing"], None, x),
        observation_period=pd.Series(case["observation_period"], z)[rng.permutation(z)],
    )
    expected = method(da.Problem(**case), y).mean
    for problem in (labelled, labelled.replace(xb=case["xb"], B=table(case["B"], x, x))):
        assert_allclose(method(problem, table(y, None, z)).mean, expected, atol=1e-6)


@pytest.mark.parametrize("analyse", [da.blue, da.var3d])
@pytest.mark.parametrize("H", [1, np.eye(2), [[0, 1], [1, 0]], lambda x: pd.Series(x, ["a", "b"])])
def test_y_is_matched_to_the_components_that_h_reads(analyse, H):
    for y in (Y, Y.to_frame(), Y.to_frame().T):
        assert_allclose(analyse(XB, 1, y, H, 1).mean, [1, 11])


def test_labels_outlast_replace_and_augment():
    for problem in [PAIR.replace(R=1.0), PAIR.replace(xb=[0, 10]), PAIR.replace(xb=XB[::-1])]:
        assert_allclose(da.kalman_filter(problem, [Y, Y * np.nan]).mean[1], [1, 11])
    guess, doubt = pd.Series({"r": 1, "s": 2}), pd.Series({"s": 4, "r": 3})
    joint = da.augment(PAIR.replace(M=lambda x, rates: x), guess, doubt)
    assert_allclose(joint.B, [1, 1, 3, 4])
    assert_allclose(da.var4d(joint, Y).mean[0], [1, 11, 1, 2])
    assert da.Problem(M=1, H=1, R=1, xb=XB, B=1).replace(xb=[0, 0, 0]).n == 3


def test_states_given_later_are_matched_too():
    assert_allclose(da.free_run(PAIR, 0, x0=Y), [[2, 12]])
    assert_allclose(da.simulate(PAIR, 0, x0=Y)[0], [[2, 12]])
    assert da.Misfit(PAIR, [2, 12])(Y) == 0
    assert da.var4d(PAIR, [2, 12], first_guess=Y).cost_history[0] == pytest.approx(4)
    members = pd.DataFrame([Y - 1, Y + 1])
    assert_allclose(da.etkf(PAIR, [None, None], initial=members).mean, [[2, 12]])
    root = da.covariance.SquareRoot(pd.DataFrame([[1], [0]], ["b", "a"]))
    assert_allclose(da.blue(XB, root, Y, 1, 1).mean, [0, 11])
    C = pd.DataFrame([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]], list("cab"), list("cab"))
    B = da.covariance.from_correlation(pd.Series([1, 2, 4], list("abc")), C)
    assert_allclose(B, [[1, 0, 2], [0, 4, 0], [2, 0, 16]])


def test_other_labels_and_row_numbers_go_by_position():
    for labels in (["one", "two"], [0, 1], [7, 3]):
        assert_allclose(da.blue(XB, 1, pd.Series([2, 12], labels), 1, 1).mean, [1, 11])
    assert_allclose(da.blue(pd.Series([0, 10]), 1, pd.Series([2, 12], [1, 2]), 1, 1).mean, [1, 11])
    by_year = pd.Series([2, 4], [2001, 2000])  # with one value at a time, its index is the time
    assert da.kalman_filter(PAIR.replace(xb=XB[:1]), by_year).mean[0] == pytest.approx(1)


def test_what_cannot_be_matched_is_refused():
    near = da.Localization(pd.Series({"b": 5, "a": 0}), [0, 5], half_width=1)
    for call in [
        lambda: da.var3d(XB, 1, Y, np.square, 1),  # nothing says which value of H is which
        lambda: da.blue(XB, 1, pd.Series({"b": 1, "c": 2}), 1, 1),
        lambda: da.blue(XB, pd.Series([1, 2], ["b", "b"]), Y, 1, 1),
        lambda: da.letkf(PAIR, Y, localization=near),
        lambda: da.enkf(PAIR, Y, localization=near),
    ]:
        with pytest.raises(ValueError, match=r"labels in the order \['a', 'b'\].*to_numpy"):
            call()
