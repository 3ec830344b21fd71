"""The filters give what the functions shown in the book give."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dacore as da
from dacore.sequential.ensemble._etkf import etkf_analysis
from dacore.sequential.ensemble._letkf import letkf_analysis
from dacore.sequential.ensemble._transforms import transform
from oracles import random_covariance

seeds = st.integers(0, 10**6)


def split(rows):
    return rows.mean(axis=0), (rows - rows.mean(axis=0)).T / np.sqrt(len(rows) - 1)


@pytest.mark.parametrize("local", [False, True])
@given(seed=seeds, N=st.integers(2, 30), p=st.integers(1, 20), size=st.floats(-3, 2))
def test_a_filter_equals_its_plain_analysis(local, seed, N, p, size):
    rng = np.random.default_rng(seed)
    members, H, y = rng.normal(size=(N, 6)), rng.normal(size=(p, 6)), rng.normal(size=p)
    R = 10**size * (rng.uniform(0.5, 2, p) if local else random_covariance(rng, p))
    problem = da.Problem(M=1, H=H, R=R, xb=np.zeros(6), B=1)
    x, X = split(members)
    options = {"initial": members, "keep_ensemble": True}
    if local:
        where = da.Localization(np.arange(6), rng.uniform(0, 5, p), half_width=1)
        got = da.letkf(problem, y[None], localization=where, **options)
        increment, Xa = letkf_analysis(X, H @ X, y - H @ x, R, where.weights.toarray())
    else:
        got = da.etkf(problem, y[None], **options)
        increment, Xa = etkf_analysis(X, H @ X, y - H @ x, np.linalg.inv(R))
    assert_allclose(got.ensemble[0], x + increment + np.sqrt(N - 1) * Xa.T, rtol=0, atol=1e-9)


@given(seed=seeds, N=st.integers(2, 30), size=st.floats(-9, 2))
def test_matrix_products_reach_round_off_for_a_whole_stack(seed, N, size):
    rng = np.random.default_rng(seed)
    X, Y, d = (rng.normal(size=(5, *shape)) for shape in [(3, N), (20, N), (20, 1)])
    Y *= 10**size / np.linalg.norm(Y, axis=(-2, -1)).max() / 3.2  # so ‖Yᵀ Y‖ is under 1,000
    plain = [etkf_analysis(*one, np.eye(20)) for one in zip(X, Y, d, strict=True)]
    for got, expected in zip(transform(X, Y, d), zip(*plain, strict=True), strict=True):
        assert_allclose(got, expected, rtol=0, atol=1e-12 * np.abs(expected).max())
