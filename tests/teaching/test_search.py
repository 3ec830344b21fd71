import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dacore import teaching as tg


@given(st.floats(1e-6, 99), st.sampled_from([-5, 0, 1e-7]), st.sampled_from([0.1, 1e-4]))
def test_a_threshold_is_found_to_its_tolerance_from_either_side(change, low, rtol):
    for holds in (lambda x: x > change, lambda x: np.float64(x) < change):
        assert tg.find_threshold(holds, low, 100, rtol=rtol) == pytest.approx(change, rel=rtol)


def test_a_search_that_cannot_work_says_why():
    with pytest.raises(ValueError, match="True at both 1 and 2"):
        tg.find_threshold(lambda x: x > 0, 1, 2)
    with pytest.raises(TypeError, match="True or False"):
        tg.find_threshold(lambda x: x - 1.5, 1, 2)
    with pytest.raises(TypeError, match="one number"):
        tg.find_best(lambda x: (x, x), [1])


def test_a_run_that_blew_up_is_not_the_best():
    assert tg.find_best({1: math.nan, 2: 5.0, 3: math.inf}.get, [1, 2, 3], show=False) == 2
