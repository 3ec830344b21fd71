"""The same answer in another container is the same answer."""

from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from dacore.teaching import Check, CheckFailed

Scores = namedtuple("Scores", "rmse bias")


@pytest.mark.parametrize(
    "got",
    [
        (1, 2),
        np.array([1.0, 2]),
        pd.Series([1, 2]),
        pd.Series({"RMSE": 2, "Bias": 1}),
        pd.Series({"rmse": 2, "mean error": 1}),
        pd.Series({"a": 1, "b": 2}),
        pd.DataFrame({"rmse": [2], "bias": [1]}),
        {"rmse": np.array([2.0]), "bias": 1},
        Scores(rmse=2, bias=1),
    ],
)
def test_labels_count_where_there_are_any(got):
    with Check("E") as check:
        check.close(got, {"bias": 1, "rmse": 2})
    with pytest.raises(CheckFailed), Check("E") as check:
        check.close(got, {"bias": 2, "rmse": 1})


@pytest.mark.parametrize(
    ("got", "expected"),
    [
        (sparse.eye_array(2), np.eye(2)),
        (pd.DataFrame(np.eye(2), columns=["u", "v"]), np.eye(2)),
        (pd.Series([7, 5], index=[1, 0]), [5, 7]),
        (pd.Series([3.0], index=pd.to_datetime(["2020-01-01"])), 3),
        (np.array([1 + 0j, 2]), [1, 2]),
        (np.ma.masked_equal([1, -99], -99), [1, np.nan]),
        ({20, 10}, [10, 20]),
    ],
)
def test_other_containers_are_understood(got, expected):
    with Check("E") as check:
        check.close(got, expected)
    with pytest.raises(CheckFailed), Check("E") as check:
        check.close(got, np.add(expected, 1))


def test_a_table_of_measurements_goes_by_its_keys():
    check = Check("E")
    assert check.entries({0.1 + 0.2: "b", "50": "a", 7: "c"}, [50, 0.3], "table") == ("a", "b")
    with pytest.raises(CheckFailed, match="no entry for 50"):
        check.entries({51: 1, 100: 2}, [50, 100], "table")
    with pytest.raises(CheckFailed, match="must hold 2 items"):
        check.entries([1, 2, 3], [50, 100], "table")


def test_a_choice_is_read_as_typed():
    check = Check("E")
    assert check.choice(" Too  Small", ["too small", "too large"], "x") == "too small"
    assert check.choice(np.array([0.3 - 0.2]), [0.1, 0.2], "x") == 0.1
    with pytest.raises(CheckFailed, match="must be one of 'a', 'b'"):
        check.choice(["a", "b"], ["a", "b"], "x")
