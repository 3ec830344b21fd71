import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.linalg import block_diag

import dacore as da
from oracles import random_covariance

rng = np.random.default_rng(0)
M, PUSH, H = rng.normal(size=(2, 2)) / 2, rng.normal(size=(2, 2)), rng.normal(size=(3, 2))
FULL, PRIOR, Y = random_covariance(rng, 2), random_covariance(rng, 2), rng.normal(size=(5, 3))
ROOT = da.covariance.SquareRoot(np.linalg.cholesky(FULL))


@pytest.mark.parametrize("method", [da.weak_var4d, da.kalman_smoother])
@pytest.mark.parametrize("given_H", [H, sparse.csr_array(H), np.array(5 * [H]), lambda x: H @ x])
@pytest.mark.parametrize(("B", "dense_B"), [(2, 2 * np.eye(2)), (FULL, FULL), (ROOT, FULL)])
@pytest.mark.parametrize(("Q", "dense_Q"), [(0.5, np.eye(2) / 2), (np.array(4 * [FULL]), FULL)])
def test_an_unknown_forcing_equals_the_longer_state_written_out(
    method, given_H, B, dense_B, Q, dense_Q
):
    problem = da.Problem(
        M=lambda x, push: M @ x + PUSH @ push, H=given_H, R=1, xb=[1, 2], B=B, Q=Q, forcing=0.3
    )
    by_hand = da.Problem(
        M=np.block([[M, PUSH], [np.zeros((2, 2)), np.eye(2)]]),
        H=np.hstack([H, np.zeros((3, 2))]),
        R=1,
        xb=[1, 2, 3, 4],
        B=block_diag(dense_B, PRIOR),
        Q=block_diag(dense_Q, np.zeros((2, 2))),
        forcing=[0.3, 0.3, 0, 0],
    )
    got = method(da.augment(problem, [3, 4], PRIOR), Y)
    assert_allclose(got.mean, da.kalman_smoother(by_hand, Y).mean, atol=1e-6)


@pytest.mark.parametrize(
    ("model", "parameters", "covariance", "message"),
    [
        (1, 1, 1, r"M\(x, parameters\)"),
        (lambda x: x, 1, 1, r"M\(x, parameters\)"),
        (da.models.LotkaVolterra(), [1, 2], 1, "parameters must have 4"),
        (lambda x, rate: x, [1, 2], [1, 2, 3], "covariance must be a scalar, 2 variance"),
    ],
)
def test_bad_input_is_named(model, parameters, covariance, message):
    with pytest.raises((ValueError, TypeError), match=message):
        da.augment(da.Problem(M=model, H=1, R=1, xb=[1, 1], B=1), parameters, covariance)


def pushed(x, push):
    return M @ x + PUSH @ push


@pytest.mark.parametrize(("B", "prior"), [(2, 1), (2, PRIOR), (FULL, PRIOR), (ROOT, PRIOR)])
def test_an_augmented_problem_can_be_pickled_after_use(B, prior):
    joint = da.augment(da.Problem(M=pushed, H=np.tanh, R=1, xb=[1, 2], B=B), [3, 4], prior)
    expected = da.extended_kalman_filter(joint, Y[:, :2]).mean
    copy = pickle.loads(pickle.dumps(joint))
    assert_allclose(da.extended_kalman_filter(copy, Y[:, :2]).mean, expected)


@pytest.mark.parametrize(
    "f", [lambda x, gain, k: x + gain[0] * k, lambda x, k, gain: x + gain[0] * k]
)
def test_the_gain_of_an_input_that_varies_in_time(f):
    sensor = da.TimeVarying(lambda x, k: (k + 1) * x)
    problem = da.Problem(M=da.TimeVarying(f), H=sensor, R=1e-8, xb=1, B=1)
    y = np.array([1, 1, 3, 7]) * [1, 2, 3, 4]
    assert_allclose(da.var4d(da.augment(problem, 1, 1), y).mean[0], [1, 2], rtol=1e-6)
