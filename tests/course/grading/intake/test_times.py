"""Times as platforms write them."""

from datetime import datetime

import pytest
from babel.dates import format_date
from hypothesis import given, settings
from hypothesis import strategies as st

from dacore.course._grading.intake.times import is_day_first, read_time


@pytest.mark.parametrize(
    "text",
    [
        "Thursday, 5 November 2026, 11:49 PM",
        "Thursday, November 5, 2026, 11:49\u202fpm",
        "jeudi 5 novembre 2026, 23:49",
        "Donnerstag, 5. November 2026, 23:49",
        "mar., 5 de noviembre de 2026, 11:49 p. m.",
        "2026年 11月 5日(木曜日) 23:49",
        "05.11.2026 23:49",
        "Nov 5, 2026 1149 PM",
        "5 November 2026 2349",
        "2026-11-05-23-49-00",
        "2026-11-05 23:49:00",
    ],
)
def test_one_time_in_many_forms(text):
    assert read_time(text) == datetime(2026, 11, 5, 23, 49)


@pytest.mark.parametrize(
    "text",
    ["-", "", "05/11/2026 23:49", "5 November 2026", "31 June 2026, 9:00", "5 Foo 2026, 9:00"],
)
def test_what_is_absent_or_ambiguous_is_not_guessed(text):
    assert read_time(text) is None


def test_one_date_in_a_column_can_settle_the_order_of_the_rest():
    day_first = is_day_first(["05/11/2026 23:49", "-", "30/10/2026 09:00"])
    assert read_time("05/11/2026 23:49", day_first=day_first) == datetime(2026, 11, 5, 23, 49)
    assert is_day_first(["10/30/2026 09:00"]) is False and is_day_first(["05/11/2026"]) is None


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    st.datetimes(datetime(2020, 1, 1), datetime(2040, 1, 1)),
    st.sampled_from(["en_GB", "en_US", "fr", "de", "es", "it", "pt", "nl", "sv", "ru", "ja", "zh"]),
)
def test_any_date_is_read_back_in_any_of_these_languages(time, language):
    text = f"{format_date(time, 'full', locale=language)}, {time:%H:%M}"
    assert read_time(text) == time.replace(second=0, microsecond=0)
