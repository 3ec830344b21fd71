import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

import dacore as da
from oracles import random_case


@given(st.integers(0, 10**6), st.booleans())
def test_equals_minimising_the_cost_at_every_step(seed, varies):
    case, y = random_case(seed)
    if not varies:
        case["H"][:], case["R"][:] = case["H"][0], case["R"][0]
    given = case if varies else case | {"H": case["H"][0], "R": case["R"][0]}
    estimate = da.optimal_interpolation(da.Problem(**given), y, keep_covariance=True)
    x, precision = case["xb"], np.linalg.inv(case["B"])
    for k, seen in enumerate(~np.isnan(y)):
        if k:
            x = case["M"][k - 1] @ x + case["forcing"][k - 1]
        assert_allclose(estimate.forecast[k], x, atol=1e-8)
        H, weight = case["H"][k][seen], np.linalg.inv(case["R"][k][np.ix_(seen, seen)])
        Pa = np.linalg.inv(precision + H.T @ weight @ H)
        x = Pa @ (precision @ x + H.T @ weight @ y[k, seen])
        assert_allclose(estimate.mean[k], x, atol=1e-8)
        assert_allclose(estimate.covariance[k], Pa, atol=1e-8)


def test_the_model_may_be_nonlinear():
    problem = da.Problem(M=np.square, H=1, R=1, xb=0, B=1)
    assert_allclose(da.optimal_interpolation(problem, [4, 2]).mean[:, 0], [2, 3])


@pytest.mark.parametrize("observed", [5, 20_000])
def test_a_diagonal_background_is_never_expanded(observed):
    n = 20_000
    H = 1 if observed == n else sparse.eye_array(observed, n) + sparse.eye_array(observed, n, k=1)
    tracemalloc.start()
    problem = da.Problem(M=1, H=H, R=1, xb=np.zeros(n), B=1)
    estimate = da.optimal_interpolation(problem, np.ones((2, observed)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6  # one n × n matrix would take 3.2 GB
    small = da.blue(np.zeros(6), 1, np.ones(5), np.eye(5, 6) + (observed < n) * np.eye(5, 6, 1), 1)
    assert_allclose(estimate.mean[0, :5], small.mean[:5])
    assert_allclose(estimate.variance[0, :5], np.diag(small.covariance)[:5])


def test_the_gain_follows_an_operator_that_varies_in_time():
    problem = da.Problem(M=1, H=da.TimeVarying(lambda x, k: (k + 1) * x), R=1, xb=0, B=1)
    assert_allclose(da.optimal_interpolation(problem, [2, 7]).mean[:, 0], [1, 3])
