import collections
import hashlib

import pytest

from dacore.teaching._variants.picker import Picker


def seed(student_id):
    return Picker("lab2", student_id).seed("noise", 0)


def test_a_pick_is_the_documented_function_of_the_id():
    digest = hashlib.sha256("lab2\nnoise\nzoë 007".encode()).hexdigest()
    assert seed("Zoë 007") == int(digest, 16) % 2**31


def test_spelling_does_not_matter_but_leading_zeros_do():
    assert seed("Zoë 007") == seed("  ZOE\u0308\u00a0 007\n") != seed("Zoë 7")
    assert seed(1234) == seed("1234")
    assert seed("") == seed("  ") == 0


def test_an_id_that_is_no_text_is_refused():
    with pytest.raises(TypeError, match="in quotes"):
        seed(None)


def test_consecutive_ids_spread_evenly_over_the_orders():
    orders = collections.Counter(
        "".join(Picker("lab2", i).shuffled("x", "abc")) for i in range(600)
    )
    assert len(orders) == 6 and min(orders.values()) > 70
