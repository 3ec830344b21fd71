"""Rosters as platforms and Excel save them, and finding a student in one."""

import csv
import io

import openpyxl
import pytest

from dacore.course._grading.intake.platforms import Identity, known_as, named
from dacore.course._grading.roster.formats import read_roster
from dacore.course._grading.roster.sheets import read_sheet
from dacore.course._shared.tools import CourseError
from downloads import canvas_export, cells, worksheet

TIME = "Thursday, 1 October 2026, 11:49 PM"
FILES = {
    "moodle": worksheet([("Zoë A", 101, TIME), ("Søren B", 102, "-")]),
    "canvas": canvas_export([("A, Zoë", 7), ("B, Søren", 42)], {"Lab 8": 20}),
    "": "Student number,Name,E-mail\n007,Zoë A,a@example.org\n042,Søren B,b@example.org".encode(),
}


@pytest.fixture
def read(tmp_path):
    def run(content, lab="lab8-tiny", column=""):
        (tmp_path / "roster").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return read_roster(read_sheet(tmp_path / "roster")[0], lab, column)

    return run


def saved(rows, encoding, separator, above=""):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return (above + text.getvalue() + separator * 3 + "\r\n").encode(encoding)


def workbook(rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Data assimilation"])
    for r, row in enumerate(rows, 3):
        for c, text in enumerate(row, 2):
            cell = book.active.cell(r, c, int(text) if text.isdecimal() else text)
            cell.number_format = "0" * len(text) if text.isdecimal() else "General"
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("platform", FILES)
@pytest.mark.parametrize(
    "save",
    [
        lambda rows: saved(rows, "cp1252", ";"),
        lambda rows: saved(rows, "utf-16", "\t"),
        lambda rows: saved(rows, "utf-8-sig", ";", "sep=;\r\n"),
        lambda rows: saved(rows, "cp1252", ",", "Class list, autumn,,\r\n,,\r\n"),
        workbook,
    ],
    ids=["semicolons", "unicode text", "declared separator", "title", "xlsx"],
)
def test_a_roster_is_the_same_however_it_was_saved(read, platform, save):
    clean = read(FILES[platform])
    assert clean.platform == platform and len(clean.people) == 2
    assert "Zoë" in clean.people[0].name and clean.people[0].id.startswith("00")
    assert read(save(cells(FILES[platform]))) == clean


@pytest.mark.parametrize("text", ["1000", "1000.000", '"1,000.00"', '"1.000,00"', "1.0E+03"])
def test_a_maximum_is_read_however_it_is_written(read, text):
    assert read(worksheet([("A", 1, "-")], maximum=text)).maximum == 1000


def test_a_worksheets_columns_may_be_moved(read):
    moved = read(saved([row[::-1] for row in cells(FILES["moodle"])], "utf-8", ","))
    assert moved.people == read(FILES["moodle"]).people and moved.rows[0][moved.column] == "Grade"


def test_a_worksheet_in_another_language_is_known_by_its_columns(read):
    roster = read(
        "ID,Vollständiger Name,E-Mail-Adresse,Status,Bewertung,Bestwertung,Bewertung kann geändert "
        "werden,Zuletzt geändert (Abgabe),Zuletzt geändert (Bewertung),Feedback als Kommentar\n"
        'Teilnehmer/in101,Sample A,a@example.org,Abgegeben,"5,00","20,00",Ja,'
        '"Donnerstag, 1. Oktober 2026, 23:49",-,\n'
    )
    (person,) = roster.people
    assert (roster.platform, roster.column, roster.maximum, roster.decimal) == (
        "moodle",
        4,
        20,
        ",",
    )
    assert (person.name, person.number, person.time) == ("Sample A", "101", "2026-10-01T23:49:00")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Sample A\nSample B\n", ("Sample A", [])),
        ("a@example.org\nb@example.org\n", ("", ["a@example.org"])),
        ("007,Sample A\n042,Sample B\n", ("Sample A", ["007"])),
        (
            "Autumn\n\nNr;Nom;Prénom;Matricule\n1;A;Sample;007\n2;B;Sample;042",
            ("Sample A", ["007"]),
        ),
        ('Surname,First name,ID\nA,Sample,="007"\nB,Sample,\'042\n', ("Sample A", ["007"])),
        ("Naam,Studentnummer\nSample A,s007\nSample B,s042\n", ("Sample A", ["s007"])),
        (
            "Name,ID,Username\nSample A,1.23457E+11,sa\nSample B,1.23457E+11,sb",
            ("Sample A", ["sa"]),
        ),
    ],
)
def test_a_plain_list_needs_no_particular_header(read, text, expected):
    first, _ = read(text).people
    assert (first.name, first.ids) == expected


@pytest.mark.parametrize(
    ("titles", "column", "expected"),
    [
        (["Anything"], "", "Anything (900)"),
        (["Lab 80", "lab08 - tiny", "Quiz 8"], "", "lab08 - tiny (901)"),
        (["Lab 8", "Lab 8 resit"], "lab 8 resit", "Lab 8 resit (901)"),
        (["One", "Two"], "901", "Two (901)"),
        ([], "", "lab8-tiny"),
    ],
)
def test_canvas_gives_the_lab_its_column(read, titles, column, expected):
    roster = read(canvas_export([("A", 7)], dict.fromkeys(titles, 10)), column=column)
    assert roster.rows[0][roster.column] == expected and len(roster.people) == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (canvas_export([("A", 7)], {"One": 1, "Two": 1}), r'--column, from "One \(900\)"'),
        (canvas_export([("A", 7)], {"Lab 8": 1, "Lab 8 resit": 1}), "several assignments"),
        (worksheet([("A", 1, "-"), ("B", 1, "-")]), "more than one row for the number 1"),
        (worksheet([("A", 1, "-")], maximum="n/a"), "as the maximum, and has n/a"),
        (b"Lab 8 (1),ID,Student,Section\n,7,A,1", "in another order"),
        (worksheet([]), "lists no students"),
        (b"", "is empty"),
        (b"%PDF-1.7", "neither CSV nor"),
        (b"PK\x03\x04", "damaged workbook"),
    ],
)
def test_a_roster_that_cannot_be_used_says_why(read, content, message):
    with pytest.raises(CourseError, match=message):
        read(content)


LIST = "ID,Name,Email\n007,Zoë Oak,zo@example.org\n101,Sam Elm,\n102,Sam Elm,se2@example.org\n"


@pytest.mark.parametrize(
    ("identity", "expected"),
    [
        (named("Oak, Zoe"), "007"),
        (named("zoe_oak_lab8_final"), "007"),
        (named("lab8-007"), "007"),
        (known_as("pattern", "7", ""), "007"),
        (known_as("blackboard", "SE2", ""), "102"),
        (known_as("canvas", "4411", "oakzoe"), "007"),
        (known_as("moodle", "101", "Zoë Oak"), "007"),
        (Identity("", [], "gradescope", members=[["zo@example.org"], ["", "101"]]), "007 101"),
        (known_as("moodle", "102", "Sam Elm"), "102"),
        (named("Sam Elm"), "more than one student"),
        (named("Zoë"), "not in the roster"),
    ],
)
def test_work_is_matched_by_an_id_or_by_a_name_that_only_one_student_has(read, identity, expected):
    match = read(LIST).match(identity, ["lab8-tiny"])
    assert " ".join(person.id for person in match.people) == expected or (
        not match.people and expected in match.doubt
    )


def test_on_the_rosters_own_platform_a_name_never_outranks_the_number(read):
    roster = read(FILES["moodle"])
    assert roster.match(known_as("moodle", "101", "New Name")).people[0].name == "Zoë A"
    assert not roster.match(known_as("moodle", "555", "Zoë A")).people
    assert "the number 102 is Søren B's" in roster.match(known_as("moodle", "102", "Zoë A")).doubt


def test_a_teams_folder_is_every_members_and_not_that_of_whoever_has_its_number(read):
    rows = cells(worksheet([(f"Sample {x}", n, "-") for n, x in enumerate("ABC", 1)]))
    for row, group in zip(rows, ["Group", "Team 1", "Team 2", "Team 2"], strict=True):
        row.insert(5, group)
    team = read(saved(rows, "utf-8", ",")).match(known_as("moodle", "1", "Team 2")).people
    assert [person.name for person in team] == ["Sample B", "Sample C"]
