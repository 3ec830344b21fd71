"""A slip of a general kind is named, whatever the exercise, its size and its units."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dacore.teaching._checking.diagnosis import describe
from dacore.teaching.checker import Check, CheckFailed

SLIPS = {
    "The sign is wrong": lambda A: -A,
    "some of the signs": lambda A: A * np.where(np.eye(len(A)), -1, 1),
    "transpose": lambda A: A.T,
    "a factor of 2": lambda A: A / 2,
    "a constant factor": lambda A: A * 1.37,
    "a variance where": lambda A: A**2,
    "a standard deviation where": np.sqrt,
    "upside down": lambda A: 1 / A,
    "inverse": np.linalg.inv,
    "one place late along axis 0": lambda A: np.roll(A, 1, axis=0),
    "one place early along axis 1": lambda A: np.roll(A, -1, axis=1),
    "reverse order": lambda A: A[::-1],
    "first row is missing": lambda A: A[1:],
    "last row is one too many": lambda A: np.vstack([A, A[0]]),
    "That is the diagonal": np.diag,
    "the last row alone": lambda A: A[-1],
    "a small number added": lambda A: A + 1e-6 * A.max() * np.eye(len(A)),
}


@pytest.mark.parametrize("words", SLIPS)
@given(seed=st.integers(0, 999), size=st.integers(3, 6), unit=st.sampled_from([1e-11, 1, 1e7]))
def test_a_slip_is_named(words, seed, size, unit):
    right = unit * np.random.default_rng(seed).uniform(0.5, 3, (size, size))
    assert words in describe(SLIPS[words](right), right, 1e-8, 0, hidden=True)


@given(seed=st.integers(0, 999))
def test_an_unrelated_result_is_given_no_cause(seed):
    got, right = np.random.default_rng(seed).normal(size=(2, 4, 3))
    assert describe(got, right, 1e-8, 0, hidden=True) == "is wrong at index [0, 0]."


@pytest.mark.parametrize(
    ("got", "right", "words"),
    [
        ([1, 2, 3], [1.5, 2.25, 3.0], "integers"),
        ([1, 0, 3], [1, np.nan, 3], "index [1], where there is no value and NaN belongs"),
        ([1, np.nan, np.nan], [1, np.nan, 3], "NaN at index [2], where a number belongs"),
        ([1, np.nan, 5], [1, np.nan, 3], "is 5 at index [2], not 3"),
        ([[1], [2]], [1, 2], "reshape"),
        ([1, 2], 3, "combined into one number"),
        (8, 7, "too large by 1"),
    ],
)
def test_the_true_cause_is_described(got, right, words):
    assert words in describe(np.array(got, float), np.array(right, float), 1e-8, 0, hidden=False)


def test_one_whole_number_is_not_blamed_on_an_array_of_integers():
    assert describe(np.array(3.0), np.array(2.25), 1e-8, 0, hidden=False) == "is 3, not 2.25."


def test_a_named_mistake_is_not_followed_by_a_chance_guess():
    with pytest.raises(CheckFailed) as failure, Check("Exercise 1") as check:
        check.measured(0.8, 0.9, "place", atol=0.01, mistakes={"add the 0.1.": 0.8})
    assert "add the 0.1." in str(failure.value) and "square" not in str(failure.value)
