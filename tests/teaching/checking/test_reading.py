"""A wrong result comes with the lines of the student's function that may explain it."""

import numpy as np
import pytest

import dacore
from dacore.teaching import Check, CheckFailed

MATRIX, VECTOR = np.array([[2.0, 1], [1, 4]]), np.array([1.0, 3])


def message(function, **options):
    with pytest.raises(CheckFailed) as failure, Check("Exercise 1", forbid=[dacore]) as check:
        check.close(check.call(function, MATRIX, VECTOR, np.sin), [17, 23], **options)
    return str(failure.value)


def returns_early(A, x, step):
    for _ in range(3):
        x = step(x)
        return x


def drops_a_step(A, x, step):
    step(x)
    return x


def drops_a_sum(A, x, step):
    x + 1
    return x


def divides(A, x, step):
    S = A + A
    return x @ (1 / S)


def takes_a_power(A, x, step):
    return A**-1 @ x


def multiplies_entries(A, x, step):
    return A.T * x


def averages_everything(A, x, step):
    return x - np.mean(A)


def is_wrong_in_another_way(A, x, step):
    for entry in x:
        if entry < 0:
            continue
        return A.mean(0) * x / x.mean() + np.mean(A * A, axis=0) + np.var(A, 0)


@pytest.mark.parametrize(
    ("function", "clue"),
    [
        (returns_early, "`return` is inside a loop"),
        (drops_a_step, "`step(x)` is thrown away"),
        (drops_a_sum, "`x + 1` changes nothing"),
        (divides, "`1 / S` works entry by entry"),
        (takes_a_power, "Is the inverse of the matrix meant?"),
        (multiplies_entries, "`A.T * x` works entry by entry"),
        (averages_everything, "`np.mean(A)` runs over the whole array"),
    ],
)
def test_a_suspect_line_is_named(function, clue):
    assert clue in message(function)


def test_sound_lines_are_not_named():
    assert "`" not in message(is_wrong_in_another_way)


def test_an_exercises_own_words_replace_a_guess():
    assert "axis" not in message(averages_everything, mistakes={"no.": VECTOR - 2})


def test_a_function_without_source_still_gets_its_message():
    assert "not 17" in message(eval("lambda A, x, step: x"))
