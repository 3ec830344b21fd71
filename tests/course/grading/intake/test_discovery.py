"""Finding each student's files in a folder or a zip, with no kernel."""

import struct
import zipfile
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dacore.course._grading.intake import files
from dacore.course._grading.intake.names import row_name
from dacore.course._grading.intake.pattern import Pattern
from dacore.course._grading.intake.students import find_submissions
from dacore.course._shared.tools import CourseError
from downloads import zipped, zipped_on_windows

LABS = ["lab8-tiny", "lab9-other"]
RECEIPT = "Name: {} ({})\nAssignment: Lab_8\nDate Submitted: Thursday, October 1, 2026\n"
METADATA = b"""submission_71:
  :submitters:
  - :name: Sample A
    :sid: '007'
    :email: a@example.org
  :created_at: 2026-10-01 09:00:00.000000000 Z
submission_72:
  :submitters:
  - :name: Sample C
    :email: c@example.org
  - :name: Sample B
    :email: b@example.org
"""


@pytest.fixture
def find(course, tmp_path):
    def run(contents, as_zip=True, name="download", **options):
        contents = contents if isinstance(contents, dict) else {n: n.encode() for n in contents}
        if as_zip:
            source = course.write({f"{name}.zip": zipped(contents)}, tmp_path) / f"{name}.zip"
        else:
            source = course.write(contents, tmp_path / name)
        return find_submissions(source, LABS, **options)

    return run


def titles(download):
    return "|".join(submission.identity.title for submission in download.submissions)


@pytest.mark.parametrize("as_zip", [False, True])
@pytest.mark.parametrize(
    ("names", "students"),
    [
        (["a/lab8-tiny/lab8-tiny.ipynb", "b b.ipynb", "b b.pdf", "J. C/x.ipynb"], "a|b b|J. C"),
        (["Zoe\u0308/x.ipynb", "__MACOSX/a/._x.ipynb", ".DS_Store"], "Zoë"),
        (["week 3/a.ipynb", "week 3/b/x.ipynb"], "a|b"),
        (["download/a/x.ipynb"], "a"),
        (["a/lab8-tiny.ipynb", "a/Copy of lab8 (1).ipynb", "a/draft.ipynb"], "a"),
        (["a/work/x.ipynb"], "a"),
        (["a/labs/lab8-tiny/lab8-tiny.ipynb", "a/labs/lab9-other/lab9-other.ipynb"], "a"),
        (["a/.ipynb_checkpoints/x-checkpoint.ipynb", "b/x.ipynb"], "a|b"),
        (["week3/a/lab8-tiny.ipynb"], "a"),
        (["submitted/old/lab8-tiny/lab8-tiny.ipynb"], "old"),
        # A class is not taken for one student.
        (
            ["submissions/lab8-20261001.ipynb", "submissions/lab8-20261002.ipynb"],
            "lab8-20261001|lab8-20261002",
        ),
        (["monday/lab8-1.ipynb", "monday/lab8-2.ipynb"], "lab8-1|lab8-2"),
        (["monday/a.ipynb", "monday/b.ipynb", "monday/lab8.ipynb"], "a|b|lab8"),
        (["monday/a.ipynb", "monday/Untitled.ipynb"], "a|Untitled"),
        (["class/lab8.ipynb", "class/lab8 (1).ipynb"], "lab8|lab8 (1)"),
        # Nor are these Canvas's names.
        (["lab8_101_555_a.ipynb", "lab8_101_556_b.ipynb"], "lab8_101_555_a|lab8_101_556_b"),
        (["da_2026_1001_a.ipynb", "da_2026_1002_b.ipynb"], "da_2026_1001_a|da_2026_1002_b"),
        (["da_101_555_a.ipynb", "da_101_555_b.ipynb"], "da_101_555_a|da_101_555_b"),
        (["a_101_555_x.ipynb", "b_101_556_x.ipynb"], "a_101_555_x|b_101_556_x"),
        (["a_2026_10_01.ipynb", "b_2026_10_02.ipynb"], "a_2026_10_01|b_2026_10_02"),
        (["da_101_textbook.ipynb", "da_101_linked.ipynb"], "da_101_linked|da_101_textbook"),
        # Moodle
        (
            [
                "Sample É_101_assignsubmission_file_/x.ipynb",
                "Sample É_101_assignsubmission_onlinetext_/onlinetext.html",
                "Sample É_102_assignsubmission_file/x.ipynb",
                "Sample F_103_assignsubmission_file_lab8.ipynb",
                "worksheet.csv",
            ],
            "Sample É (101)|Sample É (102)|Sample F (103)",
        ),
        (["x/A_1_assignsubmission_file/x.ipynb", "y/B_2_assignsubmission_file/x"], "A (1)|B (2)"),
        (["A_1_assignsubmission_file/x.ipynb", "A B_1_assignsubmission_file/y"], "A B (1)"),
        # Canvas
        (
            ["s/samplea_4411_90001_lab8-1.ipynb", "s/sampleb_LATE_4412_90002_lab8.ipynb"],
            "samplea (4411)|sampleb (4412)",
        ),
        (["a_7_1_lab8.ipynb", "a_7_2_report.pdf", "b_42_text.html"], "a (7)|b (42)"),
        (["a_2026_11_x.ipynb", "b_2027_12_x.ipynb", "c_1999_13_x"], "a (2026)|b (2027)|c (1999)"),
        (
            ["anon_aB3dE_1_x.ipynb", "anon_aB3dE_2_y.pdf", "LATE_anon_99XyZ_3_x.ipynb"],
            "anon (99XyZ)|anon (aB3dE)",
        ),
        # Blackboard, Brightspace, GitHub Classroom and nbgrader's exchange
        (
            [
                "Lab 8_sa1_attempt_2026-10-01-09-00-00.txt",
                "Lab 8_sa1_attempt_2026-10-01-09-00-00_lab8.ipynb",
                "Lab 8_sa1_attempt_2026-10-02-09-00-00_lab8.ipynb",
                "Lab 8_sb2_attempt_2026-10-01-09-00-00_lab8.ipynb",
            ],
            "sa1|sb2",
        ),
        (
            [
                "11-500 - Sample A - Dec 5, 2026 1149 AM/lab8.ipynb",
                "11-500 - Sample A - Dec 6, 2026 149 PM/lab8.ipynb",
                "12-500 - Sample A-B - 5 décembre 2026 1149 - lab8 - final.ipynb",
                "index.html",
            ],
            "Sample A (11)|Sample A-B (12)",
        ),
        (
            [
                "500-11 - A - Dec 5, 2026 1149 AM/x.ipynb",
                "500-12 - B - Dec 5, 2026 1149 AM/x.ipynb",
            ],
            "A (11)|B (12)",
        ),
        (["da-8-submissions/da-8-sa/x.ipynb", "da-8-submissions/da-8-s-b/x.ipynb"], "s-b|sa"),
        (
            [f"submitted/{path}/timestamp.txt" for path in ("a/lab8-tiny", "b/lab9-other")]
            + ["submitted/a/lab8-tiny/lab8-tiny.ipynb", "submitted/b/lab9-other/lab9-other.ipynb"],
            "a",
        ),
    ],
)
def test_files_are_sorted_by_student(find, names, students, as_zip):
    assert titles(find(names, as_zip)) == students


@pytest.mark.parametrize(
    ("names", "students"),
    [
        (["lab8-tiny.ipynb", "lab8 (1).ipynb", "report.pdf", "plot.png"], "oak"),
        (["labs/lab8-tiny/lab8-tiny.ipynb", "book/welcome.ipynb"], "oak"),
        (["lab8-tiny.ipynb", "elm.pdf"], "elm|lab8-tiny"),
        (["first/lab8.ipynb", "second/lab8.ipynb"], "first|second"),
    ],
)
def test_submissions_itself_names_a_student_only_when_nothing_in_it_does(find, names, students):
    assert titles(find(names, name="oak")) == students


def test_what_may_be_one_canvas_student_or_a_class_is_refused_until_a_pattern_decides(find):
    names = ["stats_101_5001_oak.ipynb", "stats_101_5002_elm.ipynb"]
    with pytest.raises(CourseError, match="--pattern"):
        find(names)
    assert titles(find(names, pattern=Pattern("*_*_*_{name}"))) == "elm|oak"


@pytest.mark.parametrize(
    ("pattern", "students"),
    [
        ("{name}_{id}_*", "A (007)|B (008)"),
        ("*/*_{id}_{time}.ipynb", "007|008"),
        (r"_(?P<id>\d{3})_", "007|008"),
        ("download/{name}/*", "east|west"),
    ],
)
def test_a_pattern_reads_names_at_any_depth(find, pattern, students):
    names = ["east/A_007_2026-10-01 0930.ipynb", "west/B_008_20261002-1000.ipynb"]
    download = find(names, pattern=Pattern(pattern))
    assert titles(download) == students
    if "{time}" in pattern:
        times = [one.deliveries[0].origin.time for one in download.submissions]
        assert times == ["2026-10-01T09:30:00", "2026-10-02T10:00:00"]


def test_blackboards_receipts_tell_a_title_from_a_user_name(find):
    contents = {}
    for name, user in [("Sample A", "a_sample"), ("Sample B", "b_sample")]:
        contents[f"Lab_8_{user}_attempt_2026-10-01-09-00-00.txt"] = RECEIPT.format(
            name, user
        ).encode()
        contents[f"Lab_8_{user}_attempt_2026-10-01-09-00-00_lab8.ipynb"] = b""
    assert titles(find(contents)) == "Sample A (a_sample)|Sample B (b_sample)"
    assert len(find([name for name in contents if "ipynb" in name]).submissions) == 2


def test_gradescopes_names_and_times_come_from_its_metadata(find):
    names = [f"export/submission_{number}/lab8.ipynb" for number in (71, 72, 73)]
    download = find(dict.fromkeys(names, b"") | {"export/submission_metadata.yml": METADATA})
    assert titles(download) == "Sample A|Sample B & Sample C|submission_73"
    assert download.submissions[0].deliveries[0].origin.time == "2026-10-01T09:00:00+00:00"
    assert [bool(one.doubt) for one in download.submissions] == [False, False, True]


def test_namesakes_with_no_address_on_gradescope_stay_apart(find):
    metadata = "".join(f"submission_{n}:\n  :submitters:\n  - :name: A\n" for n in (1, 2))
    contents = {f"submission_{n}/lab8.ipynb": b"" for n in (1, 2)}
    download = find(contents | {"submission_metadata.yml": metadata.encode()})
    assert [bool(one.doubt) for one in download.submissions] == [False, True]


@pytest.mark.parametrize("source", ["submitted", "submitted/a", "submitted/a/lab8-tiny"])
def test_the_exchange_gives_a_name_and_a_time_at_any_level(course, tmp_path, source):
    contents = {"lab8-tiny.ipynb": b"", "timestamp.txt": b"2026-10-01 09:00:00.123456 UTC"}
    course.write(contents, tmp_path / "submitted/a/lab8-tiny")
    (found,) = find_submissions(tmp_path / source, LABS).submissions
    assert found.identity.name == "a"
    assert found.deliveries[0].origin.time == "2026-10-01T09:00:00+00:00"


def test_two_of_moodles_zips_in_one_folder_are_both_opened(find):
    zips = {f"{x}.zip": zipped({f"{x}_{ord(x)}_assignsubmission_file/x.ipynb": b""}) for x in "AB"}
    assert titles(find(zips, as_zip=False)) == "A (65)|B (66)"


def test_a_name_that_says_little_in_another_language_is_doubted_too(find):
    vague = ["Copie de lab8-tiny", "Kopie von lab8", "TP8", "Übung 8", "data_assimilation_lab8"]
    download = find([f"{name}.ipynb" for name in [*vague, "De Sample", "Von", "TP8 oak"]])
    assert {one.identity.name for one in download.submissions if one.doubt} == set(vague)


def test_a_name_that_says_little_is_doubted(find):
    download = find(["a.ipynb", "a (1).ipynb", "late/x.ipynb", "Copy of lab8-tiny v2.ipynb"])
    doubted = [one.identity.name for one in download.submissions if one.doubt]
    assert doubted == ["a (1)", "Copy of lab8-tiny v2"]


@pytest.mark.parametrize(
    ("encoding", "names", "is_guessed"),
    [
        ("cp850", ["Ångström É", "Müller", "Søren"], True),
        ("cp932", ["山田 能子", "山田 能美", "表 さくら"], True),
        ("cp932", ["ソラ", "ソノ"], True),
        ("cp866", ["Образец А", "Образец Б"], False),
        ("cp950", ["許功甲", "許功乙"], False),
    ],
)
def test_names_in_a_windows_code_page_are_right_or_stay_apart(
    tmp_path, encoding, names, is_guessed
):
    source = tmp_path / "download.zip"
    source.write_bytes(zipped_on_windows({f"{name}/x.ipynb": b"" for name in names}, encoding))
    download = find_submissions(source, LABS)
    assert len(download.submissions) == len(names) and "--encoding" in download.notices[0]
    if is_guessed:
        assert f"read as {encoding}" in download.notices[0]
    else:
        download = find_submissions(source, LABS, encoding=encoding)
    assert set(titles(download).split("|")) == set(names)


def test_a_name_that_a_zip_repeats_in_unicode_needs_no_guess(tmp_path):
    member, name = zipfile.ZipInfo("S_ren/x.ipynb"), "Søren/x.ipynb".encode()
    member.extra = (
        struct.pack("<HHBL", 0x7075, 5 + len(name), 1, zlib.crc32(b"S_ren/x.ipynb")) + name
    )
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        archive.writestr(member, b"")
    download = find_submissions(tmp_path / "download.zip", LABS)
    assert titles(download) == "Søren" and not download.notices


@settings(derandomize=True, max_examples=100)
@given(st.lists(st.text(min_size=1) | st.sampled_from(["Ab", "aB", "nul", "é" * 200]), max_size=8))
def test_rows_get_names_that_any_system_can_store_and_tell_apart(names):
    taken = set()
    for name in names:
        row = row_name(name, taken)
        assert row.casefold() not in {*taken, "nul"} and len(row.encode()) < 200
        assert not set(row) & set('<>:"/\\|?*\0') and row == row.strip(". ")
        taken.add(row.casefold())


@pytest.mark.parametrize("name", ["../x.ipynb", "a/../../x", "/x.ipynb", "C:\\x", "..\\x"])
def test_a_zip_with_a_path_outside_it_is_refused(find, name):
    with pytest.raises(CourseError, match="leads outside"):
        find(["a/x.ipynb", name])


def test_a_zip_that_unpacks_to_too_much_is_refused(find, monkeypatch):
    monkeypatch.setattr(files, "LARGEST_ZIP", 1000)
    with pytest.raises(CourseError, match="would unpack to more than"):
        find({"a/x.ipynb": bytes(2000)})
