"""A run made in pieces, with after=, is the whole run."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import dacore as da
from filters import FILTERS, SAMPLING, assert_same, every_filter
from oracles import condition_joint_gaussian, random_case

seeds, few = st.integers(0, 10**6), settings(max_examples=8)
WALK = da.Problem(M=1, H=1, R=1, xb=0, B=1, Q=1)
TRACKING = da.Problem(M=[[1, 1], [0, 1]], H=[[1, 0]], R=4, xb=[0, 1], B=10, Q=[0.01, 0.1])


def in_pieces(method, problem, y, cuts):
    pieces, after = [], None
    for rows in np.split(y, cuts):
        pieces.append(method(problem, rows, after=after))
        after = pickle.loads(pickle.dumps(pieces[-1]))
    return pieces


@every_filter
@few
@given(seed=seeds)
def test_row_by_row_with_the_stacks_of_the_whole_run(name, seed):
    case, y = random_case(seed)
    keep = {"keep_ensemble" if name in SAMPLING else "keep_covariance": True}
    method, problem = partial(FILTERS[name], gate=2, **keep), da.Problem(**case)
    assert_same(in_pieces(method, problem, y, range(1, len(y))), method(problem, y))


@every_filter
@few
@given(seed=seeds)
def test_each_piece_may_bring_stacks_of_its_own(name, seed):
    case, y = random_case(seed)
    method, whole, cut = FILTERS[name], da.Problem(**case), 1 + seed % (len(y) - 1)
    cuts = {"M": cut - 1, "Q": cut - 1, "forcing": cut - 1, "H": cut, "R": cut}
    early = whole.replace(**{key: case[key][:at] for key, at in cuts.items()})
    late = whole.replace(**{key: case[key][at:] for key, at in cuts.items()})
    first = method(early, y[:cut])
    assert_same([first, method(late, y[cut:], after=first)], method(whole, y))


@every_filter
def test_time_is_counted_on(name):
    inputs, factors = np.sin(np.arange(11)), 1 + np.arange(12) % 3  # none to spare
    M = da.TimeVarying(lambda x, k: 0.9 * x + inputs[k])
    H = da.TimeVarying(lambda x, k: factors[k] * x)
    problem = WALK.replace(M=M, H=H, forcing=np.arange(11) / 10)
    _, y = da.simulate(problem, 11, rng=1)
    pieces = in_pieces(FILTERS[name], problem, y, [1, 4, 5, 11])
    assert_same(pieces, FILTERS[name](problem, y), tolerance=1e-7)


@pytest.mark.parametrize("kind", ["steady", "gaps", "stacks", "perfect model", "vague"])
def test_the_kalman_filters_short_cuts_and_square_roots_carry_on(kind):
    rng, string = np.random.default_rng(0), da.models.VibratingString(30)
    problem = {
        "stacks": TRACKING.replace(
            M=np.eye(2) + 0.1 * rng.normal(size=(119, 2, 2)),
            Q=rng.uniform(1, 2, (119, 1, 1)) * np.eye(2),
            R=rng.uniform(1, 2, (120, 1, 1)),
            forcing=rng.normal(size=(119, 2)),
        ),
        "perfect model": da.Problem(
            M=string,
            H=string.receivers([0.31]),
            R=0.01,
            xb=string.mode(1),
            B=1,
            forcing=0.01 * rng.normal(size=(119, string.n)),
        ),
        "vague": TRACKING.replace(B=1e20),
    }.get(kind, TRACKING)
    y = rng.normal(size=(120, 1))
    if kind == "gaps":
        y[rng.random(120) < 0.3] = np.nan
    pieces = in_pieces(da.kalman_filter, problem, y, [1, 40, 43])
    assert_same(pieces, da.kalman_filter(problem, y), tolerance=1e-8)


@every_filter
def test_an_estimate_can_be_carried_on_twice_whatever_is_done_to_its_arrays(name):
    method = FILTERS[name]
    first = method(WALK.replace(M=lambda x: np.multiply(x, 0.9, out=x)), [1, 2])
    once = method(WALK, [3, 4], after=first)
    first.mean[:] = first.variance[:] = 0
    assert_same([method(WALK, [3, 4], after=first)], once, tolerance=0)


@pytest.mark.parametrize("name", ["kalman", "unscented", "etkf", "particle"])
def test_rows_of_nan_are_a_forecast_even_with_the_same_seed_each_time(name):
    method = partial(FILTERS[name], **{"etkf": {"members": 300}}.get(name, {}))
    pieces = in_pieces(method, WALK.replace(forcing=2), np.full(21, np.nan), range(1, 21))
    sampled = name in SAMPLING
    assert_allclose(pieces[-1].variance, 21, rtol=0.25 if sampled else 1e-12)
    assert_allclose(pieces[-1].mean, 40, atol=1 if sampled else 1e-12)


def test_particles_keep_their_weights():
    first = da.particle_filter(WALK, [2], particles=20_000, resample_below=0, rng=0)
    assert_allclose(da.particle_filter(WALK, [np.nan], after=first).mean, 1, atol=0.05)


@few
@given(seed=seeds)
def test_a_smoother_carries_on_from_a_filter_and_a_filter_from_it(seed):
    case, y = random_case(seed)
    problem, (means, covariances, _) = da.Problem(**case), condition_joint_gaussian(case, y)
    rest = da.kalman_smoother(problem, y[1:], after=da.square_root_kalman_filter(problem, y[:1]))
    assert_allclose(rest.mean, means[1:], atol=1e-9)
    assert_allclose(rest.variance, covariances.diagonal(0, 1, 2)[1:], atol=1e-9)
    last = da.kalman_filter(problem, y[-1:], after=da.kalman_smoother(problem, y[:-1]))
    assert_allclose(last.mean, means[-1:], atol=1e-9)


def test_the_next_piece_may_have_other_instruments_and_another_filter_of_the_family():
    first = da.enkf(WALK, [2], initial=[-1, 0, 1], perturb=False)  # mean 1, variance 1/4
    second = da.etkf(WALK.replace(H=[[1], [1]], Q=None), [[4, 4]], after=first)
    assert_allclose([second.mean[0, 0], second.variance[0, 0]], [2, 1 / 6])


def test_every_piece_may_be_given_the_same_initial_members():
    method, y = partial(da.enkf, initial=[-1, 0, 1], rng=0), np.arange(4.0)
    assert_same(in_pieces(method, WALK, y, [1, 2]), method(WALK, y))


@every_filter
def test_an_estimate_that_does_not_fit_is_named(name):
    method = FILTERS[name]
    first = method(WALK, [1, 2, 3])
    other = (da.kalman_filter if name in SAMPLING else da.etkf)(WALK, [1])
    with pytest.raises(da.BlowUpError) as caught:
        method(WALK.replace(M=1e200, xb=1), np.full(5, np.nan))
    for after, message in [
        (first.mean, "after must be a dacore.Estimate; got ndarray"),
        (da.var4d(WALK, [1]), "after must be an estimate just as a filter returned it"),
        (caught.value.partial, "holds no state"),
        (other, "after must come from .*; got the estimate of "),
        (method(TRACKING, [1]), r"after must have 1 component\(s\), as xb has; got 2"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            method(WALK, [1], after=after)


@every_filter
@pytest.mark.parametrize("rows", [1, 3])
def test_a_stack_that_has_run_out_is_not_used_again(name, rows):
    problem = WALK.replace(R=[[[1]], [[2]], [[3]]])
    first = FILTERS[name](problem, [1, 2, 3])
    with pytest.raises(ValueError, match=f"R must have at least {3 + rows} entries.*got 3"):
        FILTERS[name](problem, np.ones(rows), after=first)


def test_components_that_have_changed_places_are_refused():
    xb = pd.Series({"north": 0.0, "east": 5.0})
    first = da.kalman_filter(TRACKING.replace(xb=xb), [1])
    with pytest.raises(ValueError, match="after must have its components in the order"):
        da.kalman_filter(TRACKING.replace(xb=xb[::-1]), [1], after=first)


def test_members_that_contradict_after_are_refused():
    first = da.etkf(WALK, [1], members=3, rng=0, keep_ensemble=True)
    with pytest.raises(ValueError, match="members must be 3, as in after; got 4"):
        da.etkf(WALK, [1], members=4, after=first)
    with pytest.raises(ValueError, match="initial and after cannot both"):
        da.etkf(WALK, [1], initial=first.ensemble[-1], after=first)
    assert_array_equal(
        da.etkf(WALK, [1], after=first, keep_ensemble=True).ensemble.shape, (1, 3, 1)
    )
