"""Due dates, penalties and extensions."""

import re

import nbformat
import pytest

from dacore.course._grading.roster.late import read_rules
from dacore.course._shared.tools import CourseError
from downloads import moodle, worksheet
from places import ROOT

LABS = ["lab8-tiny", "lab9-other"]
RULES = """penalty_per_day = 10
largest_penalty = "35%"
timezone = "Europe/Paris"
[lab8]
due = 2026-10-01 12:00
[lab8.extensions]
days = 2
date = 2026-10-05
[lab8.handed_in]
typed = 2026-10-02 12:01
"""


@pytest.mark.parametrize(
    ("name", "time", "days", "percent"),
    [
        ("", "2026-09-20T12:00:00", 0, 0),
        ("", "2026-10-01T12:00:59", 0, 0),
        ("", "2026-10-01T12:01:00", 1, 10),
        ("", "2026-10-02T12:00:00", 1, 10),
        ("", "2026-10-02T12:01:00", 2, 20),
        ("", "2026-10-31T12:00:00", 30, 35),
        ("", "2026-10-01T10:00:00+00:00", 0, 0),
        ("", "2026-10-01T10:01:00+00:00", 1, 10),
        ("days", "2026-10-03T12:00:00", 0, 0),
        ("days", "2026-10-03T12:01:00", 1, 10),
        ("date", "2026-10-05T23:59:00", 0, 0),
        ("typed", "2026-09-20T12:00:00", 2, 20),
        ("", "", None, 0),
    ],
)
def test_each_day_begun_costs_its_share(name, time, days, percent):
    lateness = read_rules(RULES, "lab8-tiny", LABS).lateness([name], time)
    assert (lateness.days, lateness.percent) == (days, percent)


def test_the_example_in_the_guide_means_what_it_says():
    cells = nbformat.read(ROOT / "book" / "instructors-guide.ipynb", 4).cells
    (text,) = re.findall(r"```toml\n(.*?)```", "".join(cell.source for cell in cells), re.DOTALL)
    rules = read_rules(text, "lab1-string", ["lab1-string"])
    names = ["Sample A", "Sample D", "sample.c@example.org", "Sample F"]
    percents = [rules.lateness([name], "2026-10-09T12:00:00").percent for name in names]
    assert percents == [50, 50, 40, 10]


def test_a_lab_with_no_due_date_has_no_rules():
    assert read_rules(RULES, "lab9-other", LABS) is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("penalty_per_day = 10", "", "needs `penalty_per_day`"),
        ("penalty_per_day = 10", "penalty_per_day = 0.1", "write 10"),
        ("penalty_per_day = 10", "penalty_per_day = -5", "from 0 to 100"),
        ("largest_penalty", "largest", "has `largest`"),
        ("Paris", "Pariss", "unknown timezone"),
        ("[lab8.handed_in]", "[lab88.handed_in]", "not a lab"),
        ("2026-10-01 12:00", '"01/10/2026 12:00"', "a time such as"),
        ("2026-10-05", "2025-10-05", "before the due date"),
        ("days = 2", "Sample A = 2", "line 7"),
        ("days = 2", "a.b = 2", "in quotes"),
    ],
)
def test_a_slip_in_the_settings_is_named(old, new, message):
    with pytest.raises(CourseError, match=message):
        read_rules(RULES.replace(old, new), "lab8-tiny", LABS)


@pytest.fixture
def due(term):
    times = [("Sample A", 101, "1 October 2026, 9:00 AM"), ("Sample B", 102, "-")]
    late = b"due = 2026-10-01\npenalty_per_day = 60\n"
    return term.write({"worksheet.csv": worksheet(times), "late.toml": late})


@pytest.mark.slow
def test_with_no_time_nothing_is_guessed(term, works, due, capsys):
    row = term.hand_in({"a.ipynb": works["right"]}, "--late", "late.toml")["a"]
    assert (row["days_late"], row["late_penalty"]) == ("", "") and "No time of" in row["notes"]
    assert "1 submission(s) have no time" in capsys.readouterr().out


@pytest.mark.slow
def test_an_old_worksheet_does_not_make_new_work_look_punctual(term, works, due):
    first = {moodle("Sample A", 101): works["wrong"]}
    term.hand_in(first, "--late", "late.toml", "--roster", "worksheet.csv")
    rows = term.hand_in(
        {moodle(f"Sample {x}", n): works["right"] for x, n in [("A", 101), ("B", 102)]}
    )
    assert all("REVIEW: the roster has no time" in row["notes"] for row in rows.values())

    times = [
        ("Sample A", 101, "3 October 2026, 9:00 AM"),
        ("Sample B", 102, "1 October 2026, 9:00"),
    ]
    term.write({"worksheet.csv": worksheet(times)})
    term.mark("Sample A (101)", "why", 3)
    row = term.hand_in(first, "--roster", "worksheet.csv")["Sample A (101)"]
    assert (row["score_before_penalty"], row["days_late"], row["final_score"]) == ("11", "2", "0")
    row = term.hand_in(first, "--use", "Sample A=1")["Sample A (101)"]
    assert (row["score_before_penalty"], row["days_late"], row["final_score"]) == ("7", "0", "7")


@pytest.mark.slow
def test_a_new_worksheet_shows_work_that_was_not_downloaded(term, works, due):
    first = {moodle("Sample A", 101): works["wrong"]}
    term.hand_in(first, "--roster", "worksheet.csv")
    times = [(f"Sample {x}", n, "3 October 2026, 9:00 AM") for x, n in [("A", 101), ("B", 102)]]
    term.write({"worksheet.csv": worksheet(times)})
    rows = term.hand_in(first, "--roster", "worksheet.csv")
    assert all("which was in no download" in row["notes"] for row in rows.values())


@pytest.mark.slow
def test_an_extension_for_nobody_is_refused(term, works, due, capsys):
    term.write(
        {"late.toml": b'due = 2026-10-01\npenalty_per_day = 5\n[extensions]\n"Smaple A" = 1'}
    )
    term.write({moodle("class/Sample A", 101): works["right"]})
    assert term.grade("--late", "late.toml", "--roster", "worksheet.csv") == 1
    assert "names Smaple A" in capsys.readouterr().err
