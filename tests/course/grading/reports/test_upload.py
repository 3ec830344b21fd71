"""The files that go back to the platform, and the table of the whole term."""

import zipfile

import pytest

from downloads import canvas_export, canvas_imports, cells, moodle, moodle_imports, worksheet

pytestmark = pytest.mark.slow


@pytest.fixture
def upload(term):
    return term.root / "marks" / "upload" / "lab8-tiny"


def test_only_a_final_mark_is_filled_in(term, works, upload, capsys):
    term.write({"worksheet.csv": worksheet([(f"Sample {x}", ord(x), "-") for x in "ABCDEF"])})
    files = {moodle(f"Sample {x}", ord(x)): works["wrong"] for x in "ABCD"}
    files[moodle("Sample D", 68, "other.ipynb")] = works["other"]
    files[moodle("Sample E", 69, "x.pdf")] = b""
    term.hand_in(files, "--roster", "worksheet.csv", "--auto-only")
    assert moodle_imports(upload)[0] == {65: 10, 66: 10, 67: 10}
    for student, mark in [("Sample A (65)", 1.5), ("Sample B (66)", 30), ("Sample D (68)", 3)]:
        term.mark(student, "why", mark)
    capsys.readouterr()
    assert term.grade(source=None) == 0
    marks, pages = moodle_imports(upload)
    assert marks == {65: 10, 66: 20} and pages.keys() == marks.keys()
    printed = " ".join(capsys.readouterr().out.split())
    assert "4 stay empty: 1 missing, 1 not graded, 1 under review, 1 waiting" in printed
    assert "cut to the maximum for Sample B" in printed


def test_a_worksheet_that_excel_saved_goes_back_as_moodle_reads_it(term, works, upload):
    rows = cells(worksheet([("Zoë A", 101, "-")]))
    text = "Lab 8;;\r\n" + "".join(";".join(row) + "\r\n" for row in rows)
    term.write({"worksheet.csv": text.encode("cp1252")})
    files = {"Zoë A_101_assignsubmission_file_/x.ipynb": works["right"]}
    term.hand_in(files, "--roster", "worksheet.csv", "--auto-only")
    rows[1][5] = "20.00"
    assert cells((upload / "grades.csv").read_bytes()) == rows
    with zipfile.ZipFile(upload / "feedback.zip") as archive:
        assert archive.namelist() == ["Zoë A_101_assignsubmission_file_/feedback.html"]


def test_canvas_keeps_its_other_cells_and_an_excused_student(term, works, upload):
    export = canvas_export([("A", 7), ("B", 8), ("C", 9)], {"Lab 8": 10, "Essay": 5})
    export = export.replace(b"user8,Section 1,,", b"user8,Section 1,EX,4.5")
    export = export.replace(b"user9,Section 1,,", b"user9,Section 1,3.00,")
    term.write({"export.csv": export})
    files = {"a_7_1_x.ipynb": works["wrong"], "b_8_2_x.ipynb": works["right"]}
    term.hand_in(files, "--roster", "export.csv", "--auto-only")
    expected = cells(export)
    expected[2][5] = "5.00"
    assert cells((upload / "grades.csv").read_bytes()) == expected


def test_an_export_that_would_undo_an_earlier_upload_is_pointed_out(term, works, upload, capsys):
    term.write({"export.csv": canvas_export([("A", 7)], {"Lab 8": 10, "Lab 9": 10})})
    term.hand_in({"a_7_1_x.ipynb": works["right"]}, "--roster", "export.csv", "--auto-only")
    assert canvas_imports(upload, "Lab 8")[0] == {7: 10}
    term.hand_in({"a_7_2_x.ipynb": term.work("lab9")}, "--roster", "export.csv", lab="lab9")
    assert 'no marks under "Lab 8 (900)"' in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(("title", "is_warned"), [("Lab 9", True), ("Lab 8", False), ("X", False)])
def test_a_lone_assignment_with_another_labs_title_is_pointed_out(
    term, works, capsys, title, is_warned
):
    term.write({"export.csv": canvas_export([("A", 7)], {title: 10})})
    term.write({"class/a_7_1_x.ipynb": works["right"]})
    assert term.grade("--roster", "export.csv", "--dry-run") == 0
    assert ("WARNING" in capsys.readouterr().out) == is_warned


def test_a_plain_list_gains_a_column_and_an_edited_upload_is_kept(term, works, upload):
    term.write({"list.csv": b"ID;Name\n007;=Sample A\n042;Sample B\n"})
    term.hand_in({"lab8-7.ipynb": works["wrong"]}, "--roster", "list.csv", "--pattern", "lab8-{id}")
    (upload / "grades.csv").write_text("my own marks")
    term.mark("7", "why", 2)
    assert term.grade(source=None) == 0
    assert cells((upload / "grades.csv").read_bytes()) == [
        ["ID", "Name", "lab8-tiny (out of 11)"],
        ["007", "=Sample A", "6.00"],
        ["042", "Sample B", ""],
    ]
    assert next(upload.glob("grades-edited-*.csv")).read_text() == "my own marks"
    assert term.table("term.csv")[0]["student"] == term.rows()["7"]["name"] == "'=Sample A"


def test_labs_are_not_joined_by_a_name_or_by_moodles_number(term, works):
    first = {moodle("Sample A", 101): works["right"], moodle("Sample A", 102): works["right"]}
    term.hand_in(first)
    term.hand_in({moodle("Sample A", 201): term.work("lab9")}, lab="lab9")
    term.hand_in({moodle("Sample B", 101): term.work("lab9")}, lab="lab9")
    assert len(term.table("term.csv")) == 4
