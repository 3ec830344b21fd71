import numpy as np
import pytest

import dacore as da
from dacore import teaching as tg

IDS = [f"s{number}" for number in range(12)]


def test_one_suspect_at_most_is_the_blue_of_each_member():
    rng = np.random.default_rng(0)
    E, y, noise = rng.normal(size=(4, 3)), rng.normal(size=2), rng.normal(size=(4, 2))
    R = np.array([[2.0, 1], [1, 3]])
    # With the predicted readings appended to the state, a nonlinear H becomes a matrix.
    joint = np.hstack([E, E[:, :2] ** 2])
    B, H = np.cov(joint.T), np.eye(5)[3:]
    right = [da.blue(x, B, y + e, H, R).mean[:3] for x, e in zip(joint, noise, strict=True)]
    counts = set()
    for student in IDS:
        suspects = tg.lab_settings("lab5", student).suspects.values()
        results = [suspect(E, y, noise, lambda x: x[:2] ** 2, R) for suspect in suspects]
        counts.add(sum(np.allclose(result, right) for result in results))
    assert counts == {0, 1}


def test_a_suspect_says_which_shapes_it_needs():
    suspect = tg.lab_settings("lab5").suspects["A"]
    with pytest.raises(ValueError, match=r"ensemble must have shape \(N, n\)"):
        suspect([0, 3, 6], [1], [[0], [0], [0]], np.square, [[1]])
    with pytest.raises(ValueError, match="perturbations and R must have the shapes"):
        suspect([[0], [3], [6]], [1], [0, 0, 0], np.square, [[1]])


@pytest.mark.parametrize("student", IDS[:4])
def test_round_off_adds_no_direction_to_a_forecast(student):
    members, _ = tg.lab_settings("lab5", student).forecast
    assert not (members - members.mean(axis=0)).sum(axis=0).any()


def test_changing_a_record_does_not_change_the_key():
    tg.lab_settings("lab5").records["B"]["d"][:] = 0
    assert tg.lab_settings("lab5").records["B"]["d"].any()


@pytest.mark.parametrize("student", IDS)
def test_a_linear_operator_and_a_unit_variance_hide_a_bug_from_everyone(student):
    E, y, noise = np.array([[0.0], [3], [6]]), [21], np.array([[2.0], [-2], [6]])

    def pass_for_right(observe, R):
        C = np.cov(E.T, observe(E).T)
        right = E + C[0, 1] / (C[1, 1] + R) * (y + noise - observe(E))
        suspects = tg.lab_settings("lab5", student).suspects.values()
        return sum(np.allclose(suspect(E, y, noise, observe, R), right) for suspect in suspects)

    assert pass_for_right(np.array, 1) > pass_for_right(np.square, 189)
