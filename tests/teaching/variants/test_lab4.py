"""Lab 4's settings: what a student reads is what is marked."""

import numpy as np
import pytest

import dacore as da
from dacore import teaching as tg

each_id = pytest.mark.parametrize("student_id", ["", "Zoë van der Berg", "0012345"])


@each_id
def test_the_printed_ring_is_the_one_that_runs(student_id):
    ring, names = tg.lab_settings("lab4", student_id).ring, {"np": np}
    exec(str(ring), names)
    arguments = np.linspace(-1, 2, 13), [3, 0, 3, 12], np.cos
    np.testing.assert_array_equal(names["ring"](*arguments), ring(*arguments))


@each_id
def test_every_sweep_has_the_right_cost_and_at_most_one_the_right_gradient(student_id):
    rng, model = np.random.default_rng(0), da.models.Lorenz63()
    x0, y, H, R = rng.normal(size=3), rng.normal(size=(5, 2)), np.eye(2, 3), [[2, 1], [1, 3]]
    y[2] = np.nan
    cost, gradient = da.Misfit(da.Problem(M=model, H=H, R=R, xb=x0, B=1), y).value_and_gradient(x0)
    sweeps = tg.lab_settings("lab4", student_id).sweeps.values()
    results = [sweep(x0, y, model, model.adjoint, H, R) for sweep in sweeps]
    np.testing.assert_allclose([J for J, _ in results], cost)
    right = sum(np.allclose(found, gradient) for _, found in results)
    assert right <= 1 if student_id else right == 1


def test_a_students_noise_survives_a_change_of_window():
    far = tg.lab_settings("lab4", "0012345").far
    shorter = far.replace(duration=1).y
    np.testing.assert_allclose(shorter, far.y[: len(shorter)])
    noise = (far.y - far.truth @ far.problem.H.T) / np.sqrt(far.problem.R)
    np.testing.assert_allclose(noise, np.random.RandomState(far.seed).normal(size=noise.shape))
