"""Which version counts, what is kept of the others, and what becomes of marks given by hand."""

import zipfile

import nbformat
import pytest

from downloads import moodle, worksheet, zipped

pytestmark = pytest.mark.slow

A, FILE = "Sample A (101)", moodle("Sample A", 101)
MONDAY, FRIDAY = (2026, 10, 5, 9, 0, 0), (2026, 10, 9, 9, 0, 0)
ATTEMPTS = {
    "canvas": [f"samplea_11_{file}_lab8.ipynb" for file in (98, 99, 100)],
    "blackboard": [f"Lab 8_sa1_attempt_2026-10-0{day}-09-00-00_lab8.ipynb" for day in (1, 2, 3)],
    "brightspace": [
        f"11-500 - Sample A - {time}/lab8.ipynb"
        for time in ("Sep 30, 2026 1149 PM", "Oct 1, 2026 1205 AM", "Oct 1, 2026 901 AM")
    ],
}


def versions(term):
    return [(row["auto_score"], row["counts"]) for row in term.table("history.csv")]


def test_an_old_download_never_brings_old_work_back(term, works, capsys):
    term.hand_in({FILE: works["wrong"]})
    term.hand_in({FILE: works["right"]})
    row = term.hand_in({FILE: works["wrong"]})[A]
    assert (row["auto_score"], row["version"]) == ("8", "2") and "REVIEW" not in row["notes"]
    assert "0 run this time" in capsys.readouterr().out
    assert versions(term) == [("4", "no"), ("8", "yes")]
    kept = [(term.root / "marks" / r["kept_as"]).read_bytes() for r in term.table("history.csv")]
    assert kept == [works["wrong"].bytes(), works["right"].bytes()]


@pytest.mark.parametrize("platform", ATTEMPTS)
def test_the_platforms_last_attempt_counts_in_whatever_order_they_are_graded(term, works, platform):
    attempts = list(zip(ATTEMPTS[platform], ["right", "other", "wrong"], strict=True))
    for count, order in enumerate([attempts[::-1], attempts[1:] + attempts[:1]]):
        for name, work in order:
            term.hand_in({name: works[work]}, out=f"marks{count or ''}")
        (row,) = term.rows(name=f"marks{count or ''}/grades.csv").values()
        assert row["auto_score"] == "4" and "REVIEW" not in row["notes"]


def test_going_back_to_earlier_work_counts_where_the_platform_shows_it(term, works):
    names = ATTEMPTS["blackboard"]
    rows = term.hand_in(
        dict(zip(names, [works[w] for w in ("wrong", "right", "wrong")], strict=True))
    )
    assert rows["sa1"]["auto_score"] == "4" and versions(term) == [("4", "yes"), ("8", "no")]


def test_an_older_download_that_is_graded_later_asks(term, works):
    term.hand_in({FILE: works["right"]}, date=FRIDAY)
    row = term.hand_in({FILE: works["wrong"]}, date=MONDAY)[A]
    assert row["auto_score"] == "8" and "REVIEW: version 2" in row["notes"]


def test_equally_complete_notebooks_are_reviewed_with_both_scores(term, works):
    both = {FILE: works["wrong"], moodle("Sample A", 101, "lab8-tiny (1).ipynb"): works["right"]}
    notes = term.hand_in(both)[A]["notes"]
    assert notes.startswith("REVIEW") and "(1).ipynb, 8 of 8" in notes and "4 of 8" in notes
    row = term.hand_in(both, "--use", "Sample A=2")[A]
    assert row["auto_score"] == "4" and "REVIEW" not in row["notes"]
    assert term.hand_in(both)[A] == row
    row = term.hand_in({FILE: works["other"]})[A]
    assert row["auto_score"] == "4" and "came after you chose version 2" in row["notes"]


def test_a_draft_or_an_earlier_file_beside_the_notebook_needs_no_review(term, works):
    files = {FILE: works["wrong"], moodle("Sample A", 101, "draft.ipynb"): works["half"]}
    assert "REVIEW" not in term.hand_in(files)[A]["notes"]
    row = term.hand_in(files | {moodle("Sample A", 101, "a.ipynb"): works["right"]})[A]
    assert row["auto_score"] == "8" and "REVIEW" not in row["notes"]


@pytest.mark.parametrize("kind", ["pdf", "cut short", "blank", "another lab", "broken zip"])
def test_a_resubmission_with_no_work_in_it_takes_nothing_away(term, works, kind):
    name, content = {
        "pdf": ("report.pdf", b"%PDF-1.7"),
        "cut short": ("lab8.ipynb", works["right"].bytes()[:99]),
        "blank": ("lab8.ipynb", works["blank"]),
        "another lab": ("lab8.ipynb", term.work("lab9").bytes()),
        "broken zip": ("lab8.zip", b"PK"),
    }[kind]
    term.hand_in({FILE: works["right"]})
    term.mark(A, "why", 2)
    row = term.hand_in({moodle("Sample A", 101, name): content})[A]
    assert (row["status"], row["auto_score"], row["manual_score"]) == ("graded", "8", "2")
    assert row["notes"].startswith("REVIEW: version 1") and name in row["notes"]
    kept = {path.read_bytes() for path in (term.root / "marks" / "history").rglob("*.*")}
    assert kept == {works["right"].bytes(), content}
    assert term.grade("--use", "101", source=None) == 0 and "REVIEW" not in term.rows()[A]["notes"]


def test_a_resubmission_with_fewer_answers_is_reviewed(term, works):
    term.hand_in({FILE: works["right"]})
    row = term.hand_in({FILE: works["half"]})[A]
    assert row["auto_score"] == "4" and "has fewer answers than version 1" in row["notes"]


def test_choosing_a_version_does_not_accept_what_its_run_has_yet_to_show(term, works):
    patch = (
        "from dacore.teaching import Check\nCheck.close = lambda self, *a, **k: self.that(1, '')"
    )
    term.hand_in({FILE: term.work().add(patch, after="setup")})
    term.hand_in({FILE: works["right"]})
    for expected in (True, False):
        assert term.grade("--use", "101=1", source=None) == 0
        assert ("REVIEW: the code changes" in term.rows()[A]["notes"]) == expected


def test_each_version_keeps_the_marks_that_it_was_given(term, works):
    term.hand_in({FILE: works["wrong"]})
    term.mark(A, "why", 1, "First comment.")
    term.mark(A, "double-test", 3)
    row = term.hand_in({FILE: works["other"]})[A]
    assert (row["auto_score"], row["manual_score"]) == ("8", "")
    term.mark(A, "why", 3, "Second comment.")
    term.mark(A, "double-test", 4)
    page = term.root / "marks" / "feedback" / "lab8-tiny" / f"{A}.html"
    for number, auto, manual, comment in [(1, "7", "1", "First"), (2, "8", "3", "Second")]:
        assert term.grade("--use", f"{A}={number}", source=None) == 0
        row = term.rows()[A]
        assert (row["auto_score"], row["manual_score"]) == (auto, manual)
        assert "REVIEW" not in row["notes"] and f"{comment} comment." in page.read_text("utf-8")
        assert [row["manual_score"] for row in term.table("history.csv")] == ["1", "3"]


def test_a_mark_by_hand_keeps_its_share_when_the_points_change(term, works):
    term.hand_in({FILE: works["wrong"]})
    term.mark(A, "double-test", 3)
    term.mark(A, "why", 2)
    cells = nbformat.read(term.lab.path, 4).cells
    cells[3].metadata.nbgrader.points, cells[9].metadata.nbgrader.points = 6, 9
    term.set_lab("lab8-tiny", cells)
    for _ in range(2):
        row = term.hand_in({FILE: works["wrong"]})[A]
        assert (row["lab8-tiny/double-test"], row["lab8-tiny/why"]) == ("4.5", "")
        assert "was given 3 of 4 by hand" in row["notes"] and "REVIEW: `why`" in row["notes"]


def test_a_mark_by_hand_is_reviewed_when_a_mended_test_gives_more(term, works):
    term.hand_in({FILE: works["wrong"]})
    term.mark(A, "double-test", 1)
    cells = nbformat.read(term.lab.path, 4).cells
    cells[3].source = "assert double(2) == 4"
    term.set_lab("lab8-tiny", cells)
    row = term.hand_in({FILE: works["wrong"]})[A]
    assert row["auto_score"] == "8" and "since it was given 1 by hand" in row["notes"]
    assert "the tests gave this same work 4 of 8" in row["notes"]


@pytest.mark.parametrize("form", ["folder", "file in it", "zip of it"])
def test_late_students_graded_one_at_a_time_stay_apart(term, works, form):
    for name, number, work in [("Sample C", 104, "right"), ("Sample D", 105, "wrong")]:
        source = moodle(name, number)
        term.write({source: works[work]})
        folder = source.partition("/")[0]
        term.write({f"{folder}.zip": zipped({"lab8-tiny.ipynb": works[work]})})
        source = {"folder": folder, "file in it": source, "zip of it": f"{folder}.zip"}[form]
        assert term.grade(source=source) == 0
    scores = {student: row["auto_score"] for student, row in term.rows().items()}
    assert scores == {"Sample C (104)": "8", "Sample D (105)": "4"}


def test_work_with_no_name_on_it_replaces_nobodys_until_it_is_given_one(term, works):
    term.write({"worksheet.csv": worksheet([("Sample A", 101, "-"), ("Sample B", 102, "-")])})
    for work in ("wrong", "right", "right"):
        term.write({"Downloads/lab8-tiny.ipynb": works[work]})
        assert term.grade("--roster", "worksheet.csv", source="Downloads/lab8-tiny.ipynb") == 0
    graded = [row for row in term.rows().values() if row["status"] == "graded"]
    assert [row["auto_score"] for row in graded] == ["4", "8"]
    assert all("nobody's name on it" in row["notes"] for row in graded)

    for arguments in (["--student", "b@example.org", "--auto-only"], ["--auto-only"]):
        assert term.grade(*arguments, source="Downloads/lab8-tiny.ipynb") == 0
        scores = {student: row["auto_score"] for student, row in term.rows().items()}
        assert scores == {"lab8-tiny": "4", A: "", "Sample B (102)": "8"}
    with zipfile.ZipFile(term.root / "marks/upload/lab8-tiny/feedback.zip") as archive:
        assert archive.namelist() == [moodle("Sample B", 102, "feedback.html")]


def test_a_folder_that_only_lends_its_name_does_not_merge_two_students_silently(term, works):
    for work in ("wrong", "right"):
        term.write({"tuesday/lab8-tiny.ipynb": works[work]})
        assert term.grade(source="tuesday") == 0
    assert term.rows()["tuesday"]["notes"].startswith("REVIEW") and len(versions(term)) == 2


@pytest.mark.parametrize("name", ["kalman.ipynb", "kalman/lab8-tiny.ipynb"])
def test_a_name_that_only_ever_came_alone_does_not_merge_two_students_silently(term, works, name):
    term.hand_in({name: works["wrong"]})
    assert term.hand_in({name: works["right"]})["kalman"]["notes"].startswith("REVIEW")
    rows = term.hand_in({name: works["right"]}, "--student", "Sample B", "--use", "kalman=1")
    assert {student: row["auto_score"] for student, row in rows.items()} == {
        "kalman": "4",
        "Sample B": "8",
    }
    assert term.hand_in({name: works["right"]}) == rows and "REVIEW" not in str(rows)


@pytest.mark.parametrize("witness", ["class", "roster"])
def test_a_name_that_a_class_or_a_roster_vouches_for_may_resubmit(term, works, witness):
    term.write({"list.csv": b"Name\noak\nelm\n"})
    if witness == "class":
        term.hand_in({"oak.ipynb": works["wrong"], "elm.ipynb": works["right"]})
    else:
        term.hand_in({"oak.ipynb": works["wrong"]}, "--roster", "list.csv")
    row = term.hand_in({"oak.ipynb": works["right"]})["oak"]
    assert row["auto_score"] == "8" and "REVIEW" not in row["notes"]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (FILE, moodle("Quite Another", 101)),
        (moodle("Participant", 101), FILE),
        ("samplea_11_500_lab8.ipynb", "newsamplea_LATE_11_600_lab8-1.ipynb"),
        ("anon_Ab3xZ_500_lab8.ipynb", "LATE_anon_Ab3xZ_600_lab8-1.ipynb"),
        (
            "11-5 - Sample A - Oct 1, 2026 901 AM/x.ipynb",
            "11-5 - Sample Z - Oct 2, 2026 901 AM/x.ipynb",
        ),
    ],
)
def test_a_student_is_the_platforms_id(term, works, first, second):
    term.hand_in({first: works["wrong"]})
    term.hand_in({second: works["right"]})
    (row,) = term.hand_in({first: works["wrong"]}).values()
    assert row["auto_score"] == "8" and "REVIEW" not in row["notes"]


def test_numbers_that_only_look_like_canvas_merge_nobody(term, works):
    term.hand_in({"first.sample_101_8_lab8.ipynb": works["wrong"]})
    rows = term.hand_in({"zoë_101_8_lab8.ipynb": works["right"]})
    assert [row["auto_score"] for row in rows.values()] == ["4", "8"]


def test_a_folder_of_several_peoples_work_is_reviewed(term, works):
    files = {"east/oak.ipynb": works["right"], "east/elm.ipynb": works["half"], "west/x.pdf": b""}
    assert "may be from different people" in term.hand_in(files)["east"]["notes"]


def test_two_rows_of_one_student_wait_for_a_choice(term, works):
    term.write({"worksheet.csv": worksheet([("Sample A", 101, "-")])})
    term.hand_in({FILE: works["wrong"]}, "--roster", "worksheet.csv")
    rows = term.hand_in({"sample a.ipynb": works["right"]}, "--auto-only")
    assert all("also has the row" in row["notes"] for row in rows.values()) and len(rows) == 2
    assert term.table("upload/lab8-tiny/grades.csv")[0]["Grade"] == ""
    assert term.grade("--use", "sample a", "--auto-only", source=None) == 0
    assert term.table("upload/lab8-tiny/grades.csv")[0]["Grade"] == "20.00"
    assert len(term.table("term.csv")) == 1


def test_a_pattern_is_remembered_and_what_it_misses_is_reviewed(term, works):
    term.hand_in({"hw-007-first.ipynb": works["wrong"]}, "--pattern", "hw-{id}-*")
    rows = term.hand_in({"hw-007-again.ipynb": works["right"], "stray.ipynb": works["right"]})
    assert rows["007"]["auto_score"] == "8" and "does not fit the pattern" in rows["stray"]["notes"]


def test_a_dry_run_tells_what_is_new_and_changes_nothing(term, works, capsys):
    term.hand_in({FILE: works["wrong"]})
    rows = [("Sample A", 101, "-"), ("Sample B", 102, "-")]
    files = {FILE: works["right"], moodle("Sample X", 109, "x.pdf"): b""}
    term.write({"worksheet.csv": worksheet(rows), "late.zip": zipped(files)})
    before = {path: path.is_file() and path.read_bytes() for path in term.root.rglob("*")}
    capsys.readouterr()
    for out in ("marks", "new"):
        assert term.grade("--dry-run", "--roster", "worksheet.csv", source="late.zip", out=out) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert f"{A}: lab8-tiny.ipynb (new, version 2, counts)" in printed
    assert "Nothing from Sample B (102)" in printed and "is not in the roster" in printed
    assert {path: path.is_file() and path.read_bytes() for path in term.root.rglob("*")} == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--use", "Sample Z"], "no work has come from anyone called Sample Z"),
        (["--use", "Sample A=3"], "Sample A could be Sample A (101), Sample A (102)"),
        (["--use", "101=3"], "has no version 3, only version 1"),
        (["--pattern", "x-{id}"], "no file fits --pattern"),
        (["--pattern", "{nme}"], "but not {nme}"),
        (["--student", "Sample Z"], "holds 2 students' work"),
        (["--auto-only"], "needs --roster"),
        (["--roster", "absent.csv"], "absent.csv does not exist"),
        (["--roster", "other.csv"], "the worksheet of another assignment"),
    ],
)
def test_what_does_not_fit_is_refused(term, works, capsys, arguments, message):
    before = term.hand_in({FILE: works["right"], moodle("Sample A", 102): works["right"]})
    term.write({"other.csv": worksheet([("Sample A", 201, "-")])})
    assert term.grade(*arguments, source="download.zip") == 1
    assert message in capsys.readouterr().err
    assert term.grade(source=None) == 0 and term.rows() == before


def test_another_labs_download_is_refused(term, capsys):
    term.write({"class/a.ipynb": term.work("lab9"), "class/b.ipynb": term.work("lab9")})
    assert term.grade() == 1 and "holds lab9-other" in capsys.readouterr().err
    assert not (term.root / "marks").exists()
