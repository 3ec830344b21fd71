"""The functions and objects that people pass as M and H."""

import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import dacore as da
from dacore._core.system import system_of

UNIT = da.Problem(M=1, H=1, R=1, xb=0, B=1)
vagueness = pytest.mark.parametrize("B", [1, 1e8, 1e12, 1e16])


@vagueness
@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_differences_find_the_function_s_own_scale(B, unit):
    problem = da.Problem(
        M=lambda x: x + unit / 2 * np.sin(x / unit), H=1, R=unit**2, xb=0, B=B * unit**2
    )
    variance = da.extended_kalman_filter(problem, [0, np.nan]).variance
    assert variance[1] / variance[0] == pytest.approx(1.5**2, rel=1e-5)


@pytest.mark.parametrize("B", [1e6, 1e12])
@pytest.mark.parametrize(
    ("H", "y", "x", "slope"),
    [(np.exp, 3, np.log(3), 3), (lambda x: math.exp(x[0]), 3, np.log(3), 3), (np.log, 0, 1, 1)],
)
def test_a_vague_background_with_a_nonlinear_h(B, H, y, x, slope):
    analysis = da.var3d(0.5, B, y, H, 0.01, keep_covariance=True)
    assert analysis.converged
    assert_allclose([analysis.mean[0], analysis.covariance[0, 0]], [x, 0.01 / slope**2], rtol=1e-5)


@vagueness
def test_a_vague_background_does_not_hide_a_nonlinear_model(B):
    with pytest.raises(ValueError, match="M must be linear"):
        da.kalman_filter(UNIT.replace(M=lambda x: x + np.sin(x) / 2, B=B), [0, 0])


@pytest.mark.parametrize("xb", [0, 1])
def test_a_model_in_single_precision(xb):
    problem = UNIT.replace(M=lambda x: (0.9 * x + 0.1).astype(np.float32), xb=xb)
    for method in (da.extended_kalman_filter, da.kalman_filter):
        assert_allclose(method(problem, 4 * [None]).variance[:, 0], 0.81 ** np.arange(4), rtol=1e-3)


def test_a_subclass_with_its_own_step_is_given_one_state_at_a_time():
    class Pinned(da.models.Lorenz96):
        def __call__(self, x):
            x = super().__call__(x)
            x[0] = 0
            return x

    problem = UNIT.replace(M=Pinned(4), xb=[8, 8, 8, 8], B=0)
    assert_allclose(da.etkf(problem, np.full((2, 4), np.nan)).mean[1], [0, 8, 8, 8])


@pytest.mark.parametrize("method", [da.kalman_filter, da.extended_kalman_filter, da.var4d])
def test_a_scipy_operator_equals_its_matrix(method):
    M, H = np.array([[1, 0.5], [0, 1]]), np.array([[1.0, 0]])
    problem = UNIT.replace(M=M, H=H, xb=[0, 0])
    got = method(problem.replace(M=aslinearoperator(M), H=aslinearoperator(H)), [1, 2, 4])
    assert_allclose(got.mean, method(problem, [1, 2, 4]).mean)


def test_an_overflow_in_math_is_a_blow_up():
    with pytest.raises(da.BlowUpError, match="step 5"):
        da.free_run(UNIT.replace(M=lambda x: math.exp(x[0])), 9)


def test_hints_for_a_model_that_changes_in_time():
    with pytest.raises(ValueError, match=r"shape \(times, 1, 1\)"):
        UNIT.replace(M=[1, 2, 3])
    with pytest.raises(TypeError, match="M must be dense to be a stack"):
        UNIT.replace(M=[sparse.eye_array(1)] * 2)


linearising = pytest.mark.parametrize(
    "method", [da.extended_kalman_filter, partial(da.var4d, variance=True)]
)


@linearising
@pytest.mark.parametrize("origin", [0, 5.4e6, -1.7e9])
@pytest.mark.parametrize(("B", "mean", "variance"), [(0.01, 2.1, 0.005), (1e12, 2.2, 0.01)])
def test_the_distance_to_a_beacon_far_from_the_origin(method, origin, B, mean, variance):
    problem = da.Problem(M=1, H=lambda x: abs(x - origin), xb=origin + 2, B=B, R=0.01)
    estimate = method(problem, [2.2])
    assert_allclose(
        [estimate.mean.item() - origin, estimate.variance.item()], [mean, variance], 1e-4
    )


@given(seed=st.integers(0, 10**6))
def test_differences_in_any_units_from_any_origin(seed):
    rng = np.random.default_rng(seed)
    A, z = rng.normal(size=(3, 3)), rng.normal(size=3)
    unit = 10 ** rng.uniform(-6, 6, 3)
    start, end = unit * rng.choice([0, 1, -1], (2, 3)) * 10 ** rng.uniform(0, 9, (2, 3))

    def H(x):
        return end + unit * np.sin(A @ ((x - start) / unit) / 2)

    operator = system_of(da.Problem(M=1, H=H, R=1, xb=start, B=unit**2)).H
    got = operator.jacobian(start + unit * z, 0) * unit / unit[:, None]
    assert_allclose(got, np.cos(A @ z / 2)[:, None] * A / 2, atol=3e-3)  # at 1e9 units out


@pytest.mark.parametrize("B", [1e-12, 1e-20, 1e-40, 0])
def test_a_tiny_b_does_not_spoil_differences(B):
    model, x = da.models.Lorenz63(), np.array([1.0, 2, 20])
    operator = system_of(UNIT.replace(M=lambda x: model(x), xb=x, B=B)).M
    assert_allclose(operator.jacobian(x, 0), model.tangent(x, np.eye(3)).T, atol=1e-7)


def test_a_distant_origin_does_not_hide_a_nonlinear_model():
    problem = UNIT.replace(M=lambda x: x + np.tanh(x - 1.7e9), xb=1.7e9)
    with pytest.raises(ValueError, match="M must be linear"):
        da.kalman_filter(problem, [1.7e9, 1.7e9])
