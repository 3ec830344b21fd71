import tracemalloc
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import dacore as da
from oracles import condition_joint_gaussian, filtered, perfect, random_case, random_covariance

seeds = st.integers(0, 10**6)
UNIT = da.Problem(M=1, H=1, R=1, xb=0, B=1)


def everywhere(problem):
    return da.Localization(np.arange(problem.n), np.arange(problem.p), np.inf)


def unbounded_letkf(problem, y, **options):
    return da.letkf(problem, y, localization=everywhere(problem), **options)


def particle_filter(problem, y, members=None, **options):
    return da.particle_filter(problem, y, particles=members, **options)


samplers = pytest.mark.parametrize("method", [da.enkf, da.etkf, unbounded_letkf, particle_filter])


@given(seed=seeds, spare=st.integers(1, 4), rotate=st.booleans())
def test_the_etkf_with_exact_prior_moments_is_the_kalman_filter(seed, spare, rotate):
    case, y = random_case(seed)
    means, covariances = filtered(perfect(case), y)
    problem = da.Problem(**case).replace(Q=None)
    initial = da.draw_ensemble(problem, problem.n + spare, seed, exact=True)
    estimate = da.etkf(problem, y, initial=initial, rotate=rotate, rng=0, keep_ensemble=True)
    assert_allclose(estimate.mean, means, atol=1e-9)
    assert_allclose([*map(da.covariance.from_snapshots, estimate.ensemble)], covariances, atol=1e-9)
    kalman = da.kalman_filter(problem, y)
    for field in ["variance", "forecast", "forecast_variance", "innovation", "innovation_variance"]:
        assert_allclose(getattr(estimate, field), getattr(kalman, field), atol=1e-9)


@pytest.mark.parametrize("method", [da.enkf, da.etkf, particle_filter])
def test_errors_fall_at_the_monte_carlo_rate(method):
    case, y = random_case(12)
    assert min(y.shape) > 1 and len(case["xb"]) > 1 and np.isnan(y).any()
    case["R"] = 10 * case["R"]
    means, covariances = filtered(case, y)
    sizes, errors = [100, 6400], []
    for size in sizes:
        runs = [method(da.Problem(**case), y, members=size, rng=seed) for seed in range(40)]
        variances = covariances.diagonal(0, 1, 2)
        mean = np.mean([(run.mean - means) ** 2 / variances for run in runs])
        variance = np.mean([(run.variance / variances - 1) ** 2 for run in runs])
        errors.append(np.sqrt([mean, variance]))
    assert_allclose(np.log(errors[1] / errors[0]) / np.log(64), -0.5, atol=0.06)


@given(seed=seeds, members=st.integers(2, 6), diagonal=st.booleans())
def test_an_unbounded_radius_changes_nothing(seed, members, diagonal):
    case, y = random_case(seed)
    problem = da.Problem(**case)
    if diagonal:
        problem = problem.replace(H=lambda x: np.tanh(case["H"][0] @ x), R=case["R"][0].diagonal())
    options = {"members": members, "inflation": 1.1, "rng": seed, "keep_ensemble": True}
    for local, plain in [(da.letkf, da.etkf), (da.enkf, da.enkf)]:
        options |= {"rotate": True} if plain is da.etkf else {}
        got = local(problem, y, localization=everywhere(problem), **options)
        assert_allclose(got.ensemble, plain(problem, y, **options).ensemble, atol=1e-8)
        options.pop("rotate", None)


def scattered(seed, correlated):
    """More observations than members, a gap, and a component that has no observation near it."""
    rng = np.random.default_rng(seed)
    where = da.Localization(np.append(rng.uniform(0, 9, 11), 50), rng.uniform(0, 9, 8), 1.5)
    R = random_covariance(rng, 8) if correlated else rng.uniform(0.5, 2, 8)
    problem = da.Problem(M=1, H=rng.normal(size=(8, 12)), R=R, xb=np.zeros(12), B=1)
    y = rng.normal(size=8)
    y[3] = np.nan
    return problem, y, rng.normal(size=(5, 12)), where, R if correlated else np.diag(R)


@given(seed=seeds, correlated=st.booleans())
def test_each_component_of_the_letkf_is_a_blue_with_its_own_r(seed, correlated):
    problem, y, members, where, R = scattered(seed, correlated)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dacore.sequential.ensemble._letkf._BLOCK", 150)  # several blocks
        got = da.letkf(problem, y, localization=where, initial=members)
    for i, weights in enumerate(where.weights.toarray()):
        near = weights > 1e-14
        local_R = R + np.diag(R.diagonal() * (1 / np.where(near, weights, 1) - 1))
        local_y = np.where(near, y, np.nan)
        blue = da.blue(members.mean(axis=0), np.cov(members.T), local_y, problem.H, local_R)
        assert_allclose([got.mean[0, i], got.variance[0, i]], [blue.mean[i], blue.covariance[i, i]])


@given(seed=seeds, correlated=st.booleans())
def test_the_localised_enkf_moves_its_mean_by_the_tapered_gain(seed, correlated):
    problem, y, members, where, R = scattered(seed, correlated)
    P, H, seen, mean = np.cov(members.T), problem.H, ~np.isnan(y), members.mean(axis=0)
    S = (where.obs_weights.toarray() * (H @ P @ H.T) + R)[np.ix_(seen, seen)]
    K = (where.weights.toarray() * (P @ H.T))[:, seen] @ np.linalg.inv(S)
    got = da.enkf(problem, y, localization=where, initial=members, rng=seed)
    assert_allclose(got.mean[0], mean + K @ (y - H @ mean)[seen])


@pytest.mark.parametrize("method", [da.enkf, da.etkf, unbounded_letkf])
def test_a_nonlinear_h_is_centred_on_the_mean_of_its_values(method):
    members = np.array([0.0, 1, 2, 5])
    (_, covariance), (_, variance) = np.cov(members, members**2)
    expected = 2 + covariance / (variance + 1) * (4 - 7.5)
    assert_allclose(method(UNIT.replace(H=np.square), [4], initial=members).mean, expected)


def test_without_perturbations_the_variance_shrinks_twice():
    assert_allclose(da.enkf(UNIT, [2], initial=[-1, 0, 1], perturb=False).variance, 0.25)


def test_inflation_follows_analyses_only():
    estimate = da.etkf(UNIT, [2, np.nan, 1], initial=[-1, 0, 1], inflation=2)
    assert_allclose(estimate.variance[:, 0], [2, 2, 8 / 3])


@samplers
def test_a_seed_fixes_the_answer_and_never_hands_over_the_truth(method):
    problem = UNIT.replace(xb=[0, 0], Q=0.1)
    truth, y = da.simulate(problem, 4, rng=7)
    y[0] = np.nan
    run = partial(method, problem, y, members=6, keep_ensemble=True)
    assert_array_equal(run(rng=7).ensemble, run(rng=np.random.default_rng(7)).ensemble)
    assert not np.isin(run(rng=7).ensemble, run(rng=8).ensemble).any()
    assert not np.isin(truth[0], run(rng=7).ensemble).any()


@samplers
def test_a_built_in_model_takes_the_whole_ensemble_and_a_plain_function_one_state(method):
    shapes = set()

    class Spy(da.models.Lorenz63):
        vectorized = True

        def __call__(self, x):
            shapes.add(x.shape)
            return super().__call__(x)

    problem = da.Problem(M=Spy(), H=1, R=9, xb=[1, 2, 20], B=1)
    y = np.tile(problem.xb, (4, 1))
    together = method(problem, y, members=3, rng=0)
    assert shapes == {(3, 3)}
    shapes.clear()
    apart = method(problem.replace(M=lambda x: problem.M(x)), y, members=3, rng=0)
    assert shapes == {(3,)}
    assert_allclose(apart.mean, together.mean)


@pytest.mark.parametrize("local", [False, True])
def test_a_large_problem_forms_no_large_matrix(local):
    n = 40_000  # one n × n matrix would be 12.8 GB
    problem = da.Problem(M=da.models.Lorenz96(n), H=1, R=1, xb=np.sin(np.arange(n)), B=1)
    truth, y = da.simulate(problem, 1, rng=0)
    ring = da.Localization(np.arange(n), np.arange(n), 1, period=n)
    method = partial(da.letkf, localization=ring) if local else da.etkf
    tracemalloc.start()
    estimate = method(problem, y, members=7, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e8
    assert (da.rmse(estimate.mean, truth) < 0.9) == local


@samplers
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"members": 1}, "(members|particles) must be at least 2"),
        ({"members": 10.0}, "must be an integer"),
        ({"initial": np.ones((2, 5))}, r"initial must have shape \(\w+, 2\)"),
        ({"initial": np.ones((5, 2)), "members": 4}, r"initial must have shape \(4, 2\)"),
        ({"rng": "seed"}, "rng must be"),
    ],
)
def test_bad_options_are_named(method, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        method(UNIT.replace(xb=[0, 0]), [1, 2], **options)


@pytest.mark.parametrize("method", [da.enkf, da.letkf])
def test_a_localisation_that_does_not_fit_is_named(method):
    with pytest.raises(TypeError, match="localization must be a dacore.Localization"):
        method(UNIT, [1], localization=4)
    with pytest.raises(ValueError, match="1 state_positions and 1 obs_positions.*got 2 and 1"):
        method(UNIT, [1], localization=da.Localization([0, 1], [0], 1))
    with pytest.raises(ValueError, match="inflation must be positive"):
        method(UNIT, [1], localization=everywhere(UNIT), inflation=0)


def test_inversion_samples_a_linear_posterior_or_collapses_on_the_fit():
    case, y = random_case(12, gaps=0)
    y[0, 1] = y[1:] = np.nan
    arguments = case["xb"], case["B"], y[0], case["H"][0], case["R"][0]
    means, covariances, _ = condition_joint_gaussian(case, y)
    found = da.ensemble_kalman_inversion(*arguments, members=20_000, rng=0, keep_covariance=True)
    std = np.sqrt(covariances[0].diagonal())
    assert_allclose(found.mean / std, means[0] / std, atol=0.05)
    assert_allclose(
        found.covariance / np.outer(std, std), covariances[0] / np.outer(std, std), atol=0.05
    )
    repeated = da.ensemble_kalman_inversion(
        0, 1, 2, 1, 1, members=20_000, iterations=9, temper=False, rng=0
    )
    assert_allclose([repeated.mean[0], repeated.ensembles[-1].var()], [1.8, 0.1], rtol=0.05)


def test_inversion_recovers_diffusion_and_convection_without_derivatives():
    model = da.models.ConvectionDiffusion(20)
    y = model([0.3, 2]) + 1e-3 * np.random.default_rng(0).normal(size=19)
    found = da.ensemble_kalman_inversion([0, 0], 1, y, lambda z: model(np.exp(z)), 1e-6, rng=0)
    assert_allclose(np.exp(found.mean), [0.3, 2], rtol=0.03)
