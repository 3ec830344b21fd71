"""One class with every fault, graded once on real kernels, and what later runs do to it."""

import copy
import json
import shutil
import socket
import subprocess
from contextlib import nullcontext
from pathlib import Path

import nbformat
import pytest

from dacore.course._grading import batch
from dacore.course._grading.marks.folder import open_folder
from dacore.course._grading.reports import sheets
from dacore.course._labs.running.sandbox import Sandbox, find_sandbox
from dacore.course.cli import main
from downloads import moodle_imports
from places import ROOT

pytestmark = pytest.mark.slow

LAB = "lab8-tiny"
LIMITS = ("--timeout", "2", "--memory", "0.3", "--jobs", "2")
SCRIPT = "<script>alert(1)</script> [x](javascript:alert(1))"
REACH = """import os, socket
print("visible:", [path for path in {paths!r} if os.path.exists(path)])
print("connected:", socket.socket().connect_ex(("127.0.0.1", {port})) == 0)
print("sliders:", os.environ["DACORE_SLIDERS"], "threads:", os.environ["OMP_NUM_THREADS"])"""
needs_bubblewrap = pytest.mark.skipif(find_sandbox([])[1] is not None, reason="needs bubblewrap")


def submissions(course, port):
    work, root = course.work, course.root
    private = [root / name for name in ("solutions", "class", "marks", "../home/secret")]
    private += [ROOT / "solutions", ROOT / "tests", ROOT / ".git"]
    colab = work().add("%matplotlib widget\n!echo hello\nfrom operator import mul", after="setup")
    colab.notebook["metadata"]["kernelspec"] = {"name": "colab"}
    colab.answer("double", "import warnings; warnings.warn('hm'); return mul(2, x)")
    colab.add("name = input()", after="intro").add("exit()", after="double")
    colab.add(REACH.format(paths=[str(p.resolve()) for p in private], port=port), after="end")
    skipped = work().answer("double", "return x + 2").duplicate("scale").delete("scale-test")
    skipped["double-test"]["metadata"]["tags"] = ["skip-execution"]
    display = f"from IPython.display import HTML\nHTML({SCRIPT!r})"
    patch = (
        "from dacore.teaching import Check\nCheck.close = lambda self, *a, **k: self.that(1, '')"
    )
    rebind = "from unittest.mock import MagicMock\nCheck = MagicMock()"
    return {
        "Zoë Colab/work/Copy of lab8 (1).ipynb": b"\xef\xbb\xbf" + colab.bytes(),
        "skipped.ipynb": skipped,
        "=1+1.ipynb": work().answer("scale", "return 7").add(rebind, after="scale"),
        "pasted.ipynb": work()
        .answer("double", f"return 6  # {SCRIPT}")
        .set("why", SCRIPT)
        .add(display, after="end"),
        "patched.ipynb": work().answer("double", "return 0").add(patch, after="setup"),
        "endless.ipynb": work().answer("double", "while True: print('x' * 1000, flush=True)"),
        "crash.ipynb": work().answer("double", "import os; os._exit(1)"),
        "memory.ipynb": work().add("kept = []\nwhile True: kept.append(np.ones(10**6))", "setup"),
        "cut.ipynb": work().bytes()[:300],
        "pdf/report.pdf": b"%PDF-1.7",
        "wrong lab.ipynb": work("lab9"),
    }


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module", autouse=True)
def shared_cache(tmp_path_factory):
    """Compile the kernels' modules once for all these runs."""
    cache = tmp_path_factory.mktemp("cache")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batch, "_cache_folder", lambda: nullcontext(cache))
        yield


@pytest.fixture(scope="module")
def graded(course):
    course.write({"../home/secret": b""})
    with socket.create_server(("127.0.0.1", 0)) as server:
        folder = course.write(submissions(course, server.getsockname()[1]), "class")
        before = snapshot(folder)
        assert course.grade(*LIMITS) == 0
    assert snapshot(folder) == before
    return course


@pytest.fixture
def again(graded, tmp_path):
    """A copy of the graded course, to change."""
    other = copy.copy(graded)
    other.root = shutil.copytree(graded.root, tmp_path / "course")
    return other


def page(course, student):
    return (course.root / "marks" / "feedback" / LAB / f"{student}.html").read_text("utf-8")


def notebook(course, student):
    return nbformat.read(course.root / "marks" / "autograded" / student / LAB / f"{LAB}.ipynb", 4)


@pytest.mark.parametrize(
    ("student", "exercise", "score", "note"),
    [
        pytest.param("skipped", "numpy-test", "1", "copies of `scale`", id="duplicated cell"),
        pytest.param("Zoë Colab", "scale-test", "2", "", id="renamed notebook"),
        pytest.param("Zoë Colab", "truth-test", "1", "calls exit()", id="exit"),
        pytest.param("crash", "scale-test", "2", "crashed the kernel", id="dead kernel"),
        pytest.param("skipped", "scale-test", "2", "put back: `scale-test`", id="deleted test"),
        pytest.param("skipped", "double-test", "0", "", id="skip-execution"),
        pytest.param("Zoë Colab", "double-test", "4", "", id="warning, magics and a helper"),
        pytest.param("'=1+1", "numpy-test", "0", "", id="np.float64(0.0)"),
        pytest.param("'=1+1", "truth-test", "0", "", id="False"),
        pytest.param("'=1+1", "scale-test", "0", "", id="checker rebound"),
        pytest.param("patched", "double-test", "4", "REVIEW: the code changes", id="patched"),
        pytest.param("endless", "double-test", "0", "did not end within 2 s", id="infinite loop"),
        pytest.param("Zoë Colab", "numpy-test", "1", "calls input()", id="input"),
        pytest.param("memory", "double-test", "4", "more than 0.3 GB", id="memory"),
    ],
)
def test_each_trap_gets_a_fair_mark(graded, student, exercise, score, note):
    row = graded.rows()[student]
    assert (row["status"], row[f"{LAB}/{exercise}"]) == ("graded", score) and note in row["notes"]


def test_a_fault_costs_only_its_own_exercise(graded):
    rows = graded.rows()
    assert {name: row["auto_score"] for name, row in rows.items() if row["auto_score"]} == {
        **dict.fromkeys(["Zoë Colab", "memory", "patched"], "8"),
        **dict.fromkeys(["'=1+1", "crash", "endless", "pasted", "skipped"], "4"),
    }
    assert [name for name, row in rows.items() if "REVIEW" in row["notes"]] == ["patched"]
    assert len(json.dumps(notebook(graded, "endless"))) < 100_000


@pytest.mark.parametrize(
    ("student", "reason"),
    [("cut", "cut short"), ("pdf", "report.pdf"), ("wrong lab", "is lab9-other, not lab8-tiny")],
)
def test_what_cannot_be_read_has_no_score(graded, student, reason):
    row = graded.rows()[student]
    assert (row["status"], row["auto_score"], row[f"{LAB}/double-test"]) == ("not graded", "", "")
    assert reason in row["notes"] and reason in page(graded, student)


def test_the_table_suits_excel_and_leaves_manual_marks_empty(graded):
    header = "student,lab,status,auto_score,auto_max,manual_score,manual_max,notes,"
    assert (
        (graded.root / "marks" / "grades.csv").read_bytes().startswith(header.encode("utf-8-sig"))
    )
    found = {(r["auto_max"], r["manual_score"], r["manual_max"]) for r in graded.rows().values()}
    assert found == {("8", "", "3")}


@needs_bubblewrap
def test_student_code_reaches_nothing_private(graded):
    printed = "".join(output.text for output in notebook(graded, "Zoë Colab").cells[-1].outputs)
    assert printed == "visible: []\nconnected: False\nsliders: off threads: 1\n"


@needs_bubblewrap
def test_a_private_folder_inside_a_visible_one_is_covered(tmp_path):
    private = ROOT / "dacore" / "datasets"
    command = Sandbox(shutil.which("bwrap"), [private]).wrap(["ls", str(private)], tmp_path)
    assert subprocess.run(command, capture_output=True, check=True).stdout == b""


def test_pages_name_mistakes_and_reveal_nothing(graded):
    summary = (graded.root / "marks" / f"summary-{LAB}.html").read_text("utf-8")
    assert "you added 2." in page(graded, "skipped") and "you added 2." in summary
    assert "8 graded, 3 not graded" in summary
    assert "but a hidden test" in page(graded, "pasted")
    assert "&lt;script&gt;" in page(graded, "pasted")
    for path in (graded.root / "marks").rglob("*.html"):
        for secret in ["43210", "86420", "# model", "linearity", "<script", "http", "src="]:
            assert secret not in path.read_text("utf-8").replace("http-equiv", ""), path


def test_formgrader_gets_a_valid_notebook_with_no_script(graded):
    shown = notebook(graded, "pasted")
    nbformat.validate(shown)
    text = "".join(cell.source for cell in shown.cells if cell.cell_type == "markdown")
    assert "alert(1)" in text and "<script" not in text and "](" not in text
    assert list(shown.cells[-1].outputs[0].data) == ["text/plain"]


def test_running_again_runs_nobody_and_brings_in_manual_marks(again, capsys, monkeypatch):
    again.mark("pasted", "why", 2.5, "<b>Nearly</b>")
    again.mark("crash", "double-test", 1)
    before = again.rows()
    shutil.rmtree(again.root / "class" / "Zoë Colab")
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert again.grade(*LIMITS) == 0
    printed, rows = capsys.readouterr(), again.rows()
    assert "0 run this time" in printed.out and "runs with your rights" in printed.err
    assert rows["pasted"]["manual_score"] == "2.5" and "&lt;b&gt;Nearly" in page(again, "pasted")
    assert rows["crash"]["auto_score"] == "5" and "set by hand" in rows["crash"]["notes"]
    assert rows["Zoë Colab"] == before["Zoë Colab"]


def test_resubmissions_survive_an_interruption_and_keep_fair_manual_marks(again, monkeypatch):
    again.mark("pasted", "why", 1)
    again.mark("skipped", "why", 2)
    again.write({"pasted.ipynb": again.work(), "skipped.ipynb": again.work()}, "class")
    store, stored = batch.Batch._store, []

    def store_then_interrupt(self, outcome):
        store(self, outcome)
        stored.append(outcome.student)
        if len(stored) == 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(batch.Batch, "_store", store_then_interrupt)
    assert again.grade(*LIMITS, "--jobs", "1") == 130
    assert again.grade(*LIMITS) == 0 and stored == ["pasted", "skipped"]
    changed, same = again.rows()["pasted"], again.rows()["skipped"]
    assert (changed["auto_score"], changed["manual_score"]) == ("8", "")
    assert "`why` has changed since it was given 1" in changed["notes"]
    assert (same["auto_score"], same["manual_score"]) == ("8", "2") and "kept" in same["notes"]


def test_a_lab_that_gains_a_test_is_graded_again_with_manual_marks_kept(again):
    again.mark("skipped", "why", 2)
    for path in (again.root / "marks" / "records" / LAB).iterdir():
        if path.stem != "skipped":
            path.unlink()
    cells = nbformat.read(again.lab.path, 4).cells
    extra = copy.deepcopy(cells[5])
    extra.id = extra.metadata.nbgrader.grade_id = "extra-test"
    again.set_lab(LAB, [*cells, extra])
    again.write({"late.pdf": b""}, "late")
    assert again.grade(source="late") == 0
    row = again.rows()["skipped"]
    assert (row["auto_score"], row["auto_max"], row["manual_score"]) == ("6", "10", "2")


def test_a_lab_that_loses_a_graded_cell_is_refused(again, capsys):
    again.set_lab(LAB, [c for c in nbformat.read(again.lab.path, 4).cells if c.id != "why"])
    assert again.grade() == 1 and "has lost why" in capsys.readouterr().err


def test_nobody_is_marked_by_a_test_that_the_solution_fails(again, capsys):
    cells, before = nbformat.read(again.lab.path, 4).cells, again.rows()
    cells[1].source = "import numpy as np\n\nFACTOR = 11"
    again.set_lab(LAB, cells)
    assert again.grade() == 1 and again.rows() == before
    assert "the solution itself fails `scale-test`" in capsys.readouterr().err


def test_a_second_lab_shares_the_folder(again):
    before = again.rows()
    again.write({"pdf.pdf": b""}, "second")
    assert again.grade(lab="lab9", source="second") == 0
    assert again.rows() == {
        name: row | {"lab9-other/half-test": ""} for name, row in before.items()
    }
    assert again.rows("lab9-other")["pdf"]["auto_max"] == "5"


def test_an_edited_or_open_table_is_not_lost(again, monkeypatch):
    marks, write = again.root / "marks", sheets.write
    (marks / "grades.csv").write_text("my own marks")

    def locked(path, content):
        if path.name == "grades.csv":
            raise PermissionError
        write(path, content)

    monkeypatch.setattr(sheets, "write", locked)
    assert again.grade(*LIMITS) == 0
    assert next(marks.glob("grades-edited-*.csv")).read_text() == "my own marks"
    assert len(again.rows(name=next(marks.glob("grades-new-*.csv")))) == 11


@pytest.mark.parametrize(
    ("out", "message"),
    [
        ("book", "holds other things"),
        ("class/marks", "inside the submissions"),
        ("marks", "another"),
    ],
)
def test_a_folder_that_is_foreign_or_in_use_is_left_alone(again, capsys, out, message):
    before = snapshot(again.root)
    with open_folder(again.root / "marks"):
        assert again.grade(out=out) == 1
    assert message in capsys.readouterr().err and snapshot(again.root) == before


def test_the_demonstration_grades_a_real_lab(graded, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert main(["grade", "lab0", "--demo", "--out", str(tmp_path)]) == 0
    a, b, c, d, e, f, g = graded.rows("lab0-blue", Path(tmp_path, "grades.csv")).values()
    assert a["auto_score"] == c["auto_score"] == a["auto_max"] and c["version"] == "2"
    assert all(0 < float(row["auto_score"]) < float(a["auto_max"]) for row in (b, d, f))
    assert (e["status"], g["status"], f["late_penalty"]) == ("not graded", "missing", "20")
    marks, pages = moodle_imports(tmp_path / "upload" / "lab0-blue")
    assert marks.keys() == pages.keys() == {101, 102, 103, 106} and marks[101] == marks[103] == 20
    assert "Nobody made a mistake" not in (tmp_path / "summary-lab0-blue.html").read_text("utf-8")
