"""Mixed precisions and a distant origin, against rational arithmetic on the same members."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dacore as da

seeds = st.integers(0, 10**6)
exactly = np.vectorize(Fraction, otypes=[object])


def solve(A, B):
    """Gauss-Jordan elimination, for a positive definite A."""
    table = np.hstack([A, B])
    for i in range(len(A)):
        table[i] /= table[i, i]
        others = np.arange(len(A)) != i
        table[others] -= np.outer(table[others, i], table[i])
    return table[:, len(A) :]


def exact_blue(members, H, r, y, rho_xy=1.0, rho_yy=1.0):
    """The mean and the variances of the BLUE for the members' own mean and covariance."""
    members, H, r, y = (exactly(np.array(part, dtype=float)) for part in (members, H, r, y))
    mean = members.sum(axis=0) / len(members)
    P = (members - mean).T @ (members - mean) / (len(members) - 1)
    PHt = exactly(rho_xy) * (P @ H.T)
    K = solve(exactly(rho_yy) * (H @ P @ H.T) + np.diag(r), PHt.T).T
    return (mean + K @ (y - H @ mean)).astype(float), (P - K @ PHt.T).diagonal().astype(float)


def unbounded(method):
    def run(problem, y, **options):
        everywhere = da.Localization(np.zeros(problem.n), np.zeros(problem.p), np.inf)
        return method(problem, y, localization=everywhere, **options)

    return run


FILTERS = {
    "etkf": da.etkf,
    "letkf": unbounded(da.letkf),
    "enkf": da.enkf,
    "tapered enkf": unbounded(da.enkf),
}
every_filter = pytest.mark.parametrize("name", FILTERS)


def analyse(name, members, H, r, y):
    problem = da.Problem(M=1, H=H, R=r, xb=members[0], B=1)
    return FILTERS[name](problem, [y], initial=members, rng=0)


@every_filter
@pytest.mark.parametrize("tiny", [1e-8, 1e-16, 1e-20, 1e-30, 1e-100])
@pytest.mark.parametrize("count", [4, 40])
def test_one_very_precise_observation_leaves_the_others_their_say(name, tiny, count):
    for r in (np.roll([tiny, 1, 1], shift) for shift in range(3)):
        problem = da.Problem(M=1, H=1, R=r, xb=np.zeros(3), B=1)
        members = da.draw_ensemble(problem, count, rng=0, exact=True)
        got = analyse(name, members, np.eye(3), r, [1, 1, 1])
        assert_allclose(got.mean[0], 1 / (1 + r), atol=1e-12)
        if "etkf" in name:
            assert_allclose(got.variance[0], r / (1 + r), rtol=1e-4, atol=1e-28)


@every_filter
def test_precise_copies_of_one_reading_are_averaged_even_if_they_disagree(name):
    members = np.random.default_rng(0).normal(size=(9, 3))
    arguments = members, np.eye(3)[[0, 1, 0]], [1e-20, 1, 1e-20], [1, 1, 1.001]
    assert_allclose(analyse(name, *arguments).mean[0], exact_blue(*arguments)[0], atol=1e-8)


@every_filter
@given(seed=seeds, count=st.integers(2, 12), n=st.integers(1, 5), p=st.integers(1, 7))
def test_any_mixture_of_precisions(name, seed, count, n, p):
    rng = np.random.default_rng(seed)
    members, H = rng.normal(size=(count, n)), rng.normal(size=(p, n))
    r = 10 ** rng.uniform(-20, 4, p)
    y = H @ rng.normal(size=n) + np.sqrt(r) * rng.normal(size=p)
    mean, variance = exact_blue(members, H, r, y)
    got = analyse(name, members, H, r, y)
    assert_allclose(got.mean[0], mean, rtol=1e-8, atol=1e-8)
    if "etkf" in name:
        assert_allclose(np.sqrt(got.variance[0]), np.sqrt(variance), rtol=1e-8, atol=1e-13)


@given(seed=seeds)
def test_mixed_precisions_under_a_real_taper(seed):
    rng = np.random.default_rng(seed)
    sites = rng.integers(6, size=5)  # some are observed twice
    where, H = da.Localization(np.arange(6), sites, half_width=1.5), np.eye(6)[sites]
    members, r = rng.normal(size=(4, 6)), 10 ** rng.uniform(-20, 1, 5)
    y = H @ rng.normal(size=6) + np.sqrt(r) * rng.normal(size=5)
    problem, rho = da.Problem(M=1, H=H, R=r, xb=np.zeros(6), B=1), where.weights.toarray()
    options = {"localization": where, "initial": members, "rng": 0}
    expected, _ = exact_blue(members, H, r, y, rho, where.obs_weights.toarray())
    assert_allclose(da.enkf(problem, [y], **options).mean[0], expected, atol=1e-6)
    got = da.letkf(problem, [y], **options).mean[0]
    for i, near in enumerate(rho > 0):
        if near.any():
            expected, _ = exact_blue(members, H[near], r[near] / rho[i, near], y[near])
            assert_allclose(got[i], expected[i], rtol=1e-6, atol=1e-6)


def test_inversion_with_more_precise_data_than_unknowns():
    H, r = np.array([[1, 0], [2, 0], [0, 1]]), [1e-20, 1e-20, 1]
    found = da.ensemble_kalman_inversion([0, 0], 1, [1, 2, 1], H, r, members=4000, rng=0)
    assert_allclose(found.mean[0], 1, atol=1e-9)
    assert_allclose([found.mean[1], found.ensembles[-1, :, 1].var()], 0.5, atol=0.04)


def test_a_precise_observation_that_all_particles_miss_leaves_the_weights_to_the_rest():
    problem = da.Problem(M=1, H=1, R=[1e-20, 1], xb=[0, 0], B=[0, 1])
    both, one = (da.particle_filter(problem, [[first, 1]], rng=0) for first in (1, np.nan))
    assert_allclose(both.mean, one.mean)


@pytest.mark.parametrize("name", [*FILTERS, "particle"])
@pytest.mark.parametrize("origin", [1.7e9, -5.4e6])
def test_a_distant_origin_costs_only_the_spacing_of_its_numbers(name, origin):
    method = FILTERS.get(name, da.particle_filter)
    rng, spacing = np.random.default_rng(0), abs(np.spacing(origin))
    count = 20 if name == "letkf" else 20_000
    members, y = (origin + 1e-3 * rng.normal(size=size) for size in (count, 10))
    problem = da.Problem(M=1, H=1, R=1e-4, xb=0, B=1)
    far = method(problem, y, initial=members, rng=0)
    near = method(problem, y - origin, initial=members - origin, rng=0)
    assert_allclose(far.mean - origin, near.mean, rtol=0, atol=4 * spacing)
    assert_allclose(far.variance, near.variance, rtol=1e-3)
