"""Each fast path gives what the plain one gives, or gives way to it."""

import dataclasses
import tracemalloc
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

import dacore as da
from dacore.sequential._shared.cycle import Cycle
from dacore.sequential.kalman._short_cuts import small_state
from dacore.sequential.kalman.filter import KalmanCycle
from oracles import in_other_units, random_covariance

seeds = st.integers(0, 10**6)
TRACKING = da.Problem(M=[[1, 1], [0, 1]], H=[[1, 0]], R=4, xb=[0, 1], B=10, Q=[0, 0.1])


def plain(problem, y):
    return KalmanCycle(problem, y).run(keep_covariance=True)


def plain_rows(problem, y, rtol=1e-9):
    """Compare every field with the plain loop's, and count the rows that the loop still did."""
    with patch.object(Cycle, "advance", autospec=True, side_effect=Cycle.advance) as advance:
        got = da.kalman_filter(problem, y, keep_covariance=True)
    expected = plain(problem, y)
    for field in dataclasses.fields(got):
        if (value := getattr(expected, field.name)) is not None:
            size = np.abs(np.nan_to_num(np.atleast_1d(value))).max(axis=0)
            size = np.where(size > 0, size, 1)
            if field.name == "covariance":
                size = np.sqrt(np.outer(size.diagonal(), size.diagonal()))
            assert_allclose(getattr(got, field.name) / size, value / size, rtol=0, atol=rtol)
    return advance.call_count


def random_problem(seed, n, varying, gaps, steps=120):
    rng = np.random.default_rng(seed)
    p = rng.integers(1, 4)
    makers = {
        "M": lambda: rng.uniform(0.8, 1) * np.linalg.qr(rng.normal(size=(n, n))).Q,
        "H": lambda: rng.normal(size=(p, n)),
        "R": lambda: random_covariance(rng, p),
        "Q": lambda: random_covariance(rng, n),
        "forcing": lambda: rng.normal(size=n),
    }
    case = {
        name: np.array([make() for _ in range(steps + (name in "HR"))])
        if name in varying
        else make()
        for name, make in makers.items()
    }
    y = rng.normal(size=(steps + 1, p))
    y[rng.random(y.shape) < gaps] = np.nan
    case, y, _ = in_other_units(case | {"xb": np.ones(n), "B": random_covariance(rng, n)}, y, seed)
    return da.Problem(**case), y


stacks = st.sets(st.sampled_from(["M", "H", "R", "Q", "forcing"]), max_size=2)
gaps = st.sampled_from([0, 0.005, 0.3, 1])


@given(
    seed=seeds,
    n=st.integers(1, 5),
    varying=stacks,
    gaps=gaps,
    stretch=st.sampled_from([2**11, 2**17]),
)
def test_a_small_state_in_any_units(seed, n, varying, gaps, stretch):
    with patch.object(small_state, "_STRETCH", stretch):
        assert plain_rows(*random_problem(seed, n, varying, gaps)) == 1


@given(seed=seeds, varying=stacks, gaps=gaps)
def test_a_perfect_model_in_any_units(seed, varying, gaps):
    problem, y = random_problem(seed, 40, varying - {"Q"}, gaps, steps=20)
    assert plain_rows(problem.replace(Q=None), y) == 1


def test_a_perfect_model_that_is_a_function_of_time():
    problem, y = random_problem(0, 40, {"M"}, gaps=0, steps=20)
    by_step = da.TimeVarying(lambda x, k: problem.M[k] @ x)
    assert plain_rows(problem.replace(M=by_step, Q=None), y) == 1


@pytest.mark.parametrize("form", [lambda M: M, sparse.csr_array, None])
def test_the_string_as_a_matrix_or_an_object(form):
    string = da.models.VibratingString(60)
    M = form(string(np.eye(string.n)).T) if form else string
    problem = da.Problem(M=M, H=string.receivers([0.11, 0.37]), R=1e-4, xb=string.mode(1), B=1)
    assert plain_rows(problem, da.simulate(problem, 60, rng=0)[1]) == 1


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_a_gain_is_reused_only_once_it_has_settled_and_until_the_next_gap(unit):
    problem = TRACKING.replace(R=4 * unit**2, B=10 * unit**2, Q=[0, unit**2 / 10], xb=[0, unit])
    _, y = da.simulate(problem, 900, rng=0)
    y[400:403] = y[-1] = np.nan
    with patch.object(small_state, "dpotrf", wraps=small_state.dpotrf) as factorise:
        assert plain_rows(problem, y) == 1
    assert 50 < factorise.call_count < 200


def test_a_gain_that_never_settles_or_only_repeats():
    assert plain_rows(TRACKING.replace(Q=None), np.arange(300.0)) == 1
    quarter_turn = TRACKING.replace(M=[[0, 1], [-1, 0]], B=[1, 9], Q=None)
    assert plain_rows(quarter_turn, np.full(200, np.nan)) == 1


def test_a_vague_start_is_left_to_the_plain_loop_and_the_rest_is_not():
    _, y = da.simulate(TRACKING, 100, rng=0)
    assert plain_rows(TRACKING.replace(B=1e9), y, rtol=1e-7) == 2


@pytest.mark.parametrize("n", [2, 40])
def test_a_perfect_observation_is_left_to_the_plain_loop(n):
    R = np.ones((100, 1, 1))
    R[30] = 0
    problem = da.Problem(M=1, H=np.eye(1, n), R=R, xb=np.zeros(n), B=1, Q=0.1 * (n == 2))
    assert plain_rows(problem, da.simulate(problem, 99, rng=0)[1]) == 3


@pytest.mark.parametrize("n", [1, 40])
@pytest.mark.parametrize(("xb", "B", "step"), [(1e300, 1e-300, 28), (0, 1e250, 97)])
def test_a_blow_up_names_the_same_step(n, xb, B, step):
    problem = da.Problem(M=2, H=np.eye(1, n), R=1, xb=np.full(n, xb), B=B)
    for method in (plain, da.kalman_filter):
        with pytest.raises(da.BlowUpError, match=f"step {step}:") as caught:
            method(problem, np.full(200, np.nan))
        assert np.isfinite(caught.value.partial.variance).all()


def test_memory_grows_only_with_what_is_returned():
    problem = da.Problem(M=0.9, H=np.eye(1, 12), R=1, xb=np.zeros(12), B=1, Q=1)
    y = np.random.default_rng(0).choice([1, np.nan], 20_000)
    tracemalloc.start()
    estimate = da.kalman_filter(problem, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4.5 * estimate.mean.nbytes + 10e6  # the covariances alone would be 23 MB
