"""A term of three labs on each platform, from the first download to the last upload."""

import copy

import nbformat
import pytest

from dacore.course._labs.lab import load_lab
from dacore.course._labs.notebooks.manifest import make_manifest
from downloads import canvas_export, canvas_imports, cells, moodle, moodle_imports, worksheet

pytestmark = pytest.mark.slow

LABS = ("lab7-third", "lab8-tiny", "lab9-other")
LATE = """penalty_per_day = 10
[extensions]
"Sample D" = 3
[lab7]
due = 2026-10-01 23:59
[lab8]
due = 2026-10-01
[lab9]
due = "2026-10-01 23:59"
"""
ON_TIME, TWO_DAYS_LATE = "Thursday, 1 October 2026, 11:59 PM", "Saturday, 3 October 2026, 9:05 AM"


@pytest.fixture
def labs(term):
    """By lab: a right notebook, a wrong one, the written answer, and the wrong one's share."""
    third = copy.deepcopy(nbformat.read(term.lab.path, 4).cells)
    for cell in third:
        cell.id = cell.metadata.nbgrader.grade_id = f"third-{cell.id}"
        cell.source = cell.source.replace("double", "twice").replace("scale", "stretch")
    term.set_lab(LABS[0], third)
    manifest = make_manifest(load_lab(term.root, LABS[0]).master)
    term.write({f"labs/manifests/{LABS[0]}.json": manifest, "late.toml": LATE.encode()})
    wrong = term.work("lab7").set("third-double", "twice = abs")
    return {
        LABS[0]: (term.work("lab7"), wrong, "third-why", 7 / 11),
        LABS[1]: (term.work(), term.work().answer("double", "return x + 2"), "why", 7 / 11),
        LABS[2]: (term.work("lab9"), term.work("lab9").answer("half", "return x"), None, 0),
    }


def test_a_term_on_moodle(term, labs, capsys):
    """A is right; B resubmits; C is late; D is late with an extension; E is absent; F is wrong."""
    for week, (lab, (right, wrong, written, share)) in enumerate(labs.items()):
        # Moodle's numbers change with the assignment, and here go to other students.
        a, b, c, d, e, f = (101 + (i + week) % 6 for i in range(6))
        numbers = dict(zip("ABCDEF", (a, b, c, d, e, f), strict=True))

        def download(name, work, times, *arguments, lab=lab, numbers=numbers):
            rows = [(f"Sample {x}", n, times.get(x, "-")) for x, n in numbers.items()]
            term.write({"worksheet.csv": worksheet(rows)})
            files = {moodle(f"Sample {x}", numbers[x], f"{lab}.ipynb"): work[x] for x in work}
            term.hand_in(files, "--roster", "worksheet.csv", *arguments, name=name, lab=lab)
            return term.rows(lab)

        first, times = {"A": right, "B": wrong, "F": wrong}, dict.fromkeys("ABF", ON_TIME)
        rows = download("first.zip", first, times, *(["--late", "late.toml"] if not week else []))
        assert [row["status"] for row in rows.values()].count("missing") == 3
        times |= dict.fromkeys("CD", TWO_DAYS_LATE)
        download("late.zip", {"C": right, "D": right}, times)
        times["B"] = "Friday, 2 October 2026, 12:00 AM"
        download("again.zip", {"B": right}, times)
        upload = term.root / "marks" / "upload" / lab
        if written:
            assert moodle_imports(upload) == ({}, {})
            assert "6 stay empty: 1 missing, 5 waiting" in " ".join(capsys.readouterr().out.split())
            for x in "ABCDF":
                term.mark(f"Sample {x} ({numbers[x]})", written, 3, f"Well said, {x}.", lab)
        rows = download("first.zip", first, times)

        marks, pages = moodle_imports(upload)
        assert marks == {a: 20, b: 18, c: 16, d: 20, f: round(20 * share, 2)}
        assert all(f"Sample {x} (" in pages[n] for x, n in numbers.items() if x != "E")
        assert set(pages) == set(marks) and (not written or "Well said, B." in pages[b])
        assert "After the penalty" in pages[c] and "After the penalty" not in pages[d]
        late = rows[f"Sample C ({c})"]
        assert float(late["final_score"]) == pytest.approx(
            0.8 * float(late["score_before_penalty"])
        )
        assert (late["days_late"], late["handed_in"]) == ("2", "2026-10-03 09:05")
        assert not any("REVIEW" in row["notes"] for row in rows.values())
        without_marks = [row[:5] + row[6:] for row in cells((upload / "grades.csv").read_bytes())]
        original = cells((term.root / "worksheet.csv").read_bytes())
        assert without_marks == [row[:5] + row[6:] for row in original]

    joined = {row["student"]: row for row in term.table("term.csv")}
    assert list(joined) == [f"Sample {x}" for x in "ABCDEF"] and len(term.table("term.csv")) == 6
    assert [joined["Sample B"][f"{lab}/score"] for lab in LABS] == ["9.9", "9.9", "4.5"]
    assert [joined["Sample F"][f"{lab}/score"] for lab in LABS] == ["7", "7", "0"]
    assert {joined["Sample E"][f"{lab}/status"] for lab in LABS} == {"missing"}
    assert (joined["Sample A"]["id"], joined["Sample A"]["email"]) == ("0097", "a@example.org")
    kept = [r for r in term.table("history.csv") if r["student"] == "Sample B (103)"]
    assert [(r["auto_score"], r["counts"]) for r in kept] == [("4", "no"), ("8", "yes")]


def test_a_term_on_canvas(term, labs, capsys):
    """A is right; B resubmits under a new name; C is late; E is absent; X is not enrolled."""
    students = [("A, Sample", 7), ("B, Sample", 42), ("C, Sample", 4413), ("E, Sample", 4415)]
    titles = {"Lab 07: the third": 10, "Lab 8": 50, "Lab 9 (other)": 5, "Lab 80": 1}
    late = LATE.replace('"Sample D" = 3', "")
    term.write({"export.csv": canvas_export(students, titles), "late.toml": late.encode()})
    for week, (lab, (right, wrong, written, _)) in enumerate(labs.items()):
        file, title, top = 1000 * (week + 1), list(titles)[week], list(titles.values())[week]
        first = {
            f"asample_7_{file + 1}_{lab}.ipynb": right,
            f"bsample_42_{file + 2}_{lab}.ipynb": wrong,
            f"xsample_555_{file + 3}_{lab}.ipynb": right,
        }
        term.hand_in(first, "--roster", "export.csv", "--late", "late.toml", lab=lab)
        term.hand_in({f"csample_LATE_4413_{file + 4}_{lab}.ipynb": right}, lab=lab)
        term.hand_in({f"bnewsample_42_{file + 5}_{lab}-1.ipynb": right}, lab=lab)
        for student in ["asample (7)", "bsample (42)", "csample (4413)"] if written else []:
            term.mark(student, written, 3, lab=lab)
        capsys.readouterr()
        term.hand_in(first, lab=lab)

        upload, pattern = term.root / "marks" / "upload" / lab, title.replace("(", r"\(")
        pattern = pattern.replace(")", r"\)")
        printed = " ".join(capsys.readouterr().out.split())
        assert "2 stay empty: 1 missing, 1 under review" in printed
        assert "not uploaded: xsample (555)" in printed and "late, but not by how much" in printed
        assert canvas_imports(upload, pattern)[0] == {7: top, 42: top}

        timed = f"{late}[{lab}.handed_in]\nuser4413 = 2026-10-02 08:00\n"
        term.write({"timed.toml": timed.encode()})
        assert term.grade("--late", "timed.toml", lab=lab, source=None) == 0
        marks, pages = canvas_imports(upload, pattern)
        assert marks == {7: top, 42: top, 4413: pytest.approx(0.9 * top)}
        assert set(pages) == {(7, file + 1), (42, file + 5), (4413, file + 4)}
        assert "bsample (42)" in pages[42, file + 5]

    joined = {row["student"]: row for row in term.table("term.csv")}
    assert list(joined) == [name for name, _ in students] + ["xsample (555)"]
    assert [joined["C, Sample"][f"{lab}/score"] for lab in LABS] == ["9.9", "9.9", "4.5"]
