import shutil

import nbformat
import pytest

from dacore.course._labs import audit
from dacore.course.cli import main

pytestmark = pytest.mark.slow
LAB = "lab8-tiny/lab8-tiny.ipynb"


@pytest.fixture
def checkout(editions, tmp_path, monkeypatch):
    shutil.copytree(editions.root, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path / "book")
    return tmp_path


def cell(notebook, name):
    return next(cell for cell in notebook.cells if cell.id == name)


def edit(path, name, change):
    notebook = nbformat.read(path, 4)
    cell(notebook, name).source = change(cell(notebook, name).source)
    nbformat.write(notebook, path)
    return path.read_bytes()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def kept(checkout):
    return sorted(path.stem for path in checkout.glob("labs/manifests/lab8-tiny/*"))


def test_release_follows_the_source_and_never_loses_work(checkout, capsys):
    edit(checkout / "solutions" / LAB, "intro", lambda text: text + " A new sentence.")
    before = contents(checkout / "labs")
    assert main(["release", "--check"]) == 1
    assert LAB in capsys.readouterr().err and contents(checkout / "labs") == before

    assert main(["release"]) == 0
    assert "is now edition 4" in capsys.readouterr().out
    assert kept(checkout) == ["edition-1", "edition-2", "edition-3"]
    assert "A new sentence." in (checkout / "labs" / LAB).read_text(encoding="utf-8")
    assert not (checkout / "backups").exists() and not (checkout / "gradebook.db").exists()

    work = edit(checkout / "labs" / LAB, "double", lambda _: "my_answer = 42")
    edit(checkout / "solutions" / LAB, "intro", lambda text: text + " And another.")
    assert main(["release", "--amend"]) == 0
    assert [path.read_bytes() for path in checkout.glob("backups/*/*")] == [work]
    assert len(kept(checkout)) == 3 and main(["release", "--check"]) == 0


def test_the_students_id_gets_no_stub(editions):
    assert cell(editions.released[3], "student-id").source == 'STUDENT_ID = ""  # yours'


def test_nothing_of_a_model_answer_is_released(checkout):
    path = checkout / "solutions" / LAB
    source = nbformat.read(path, 4)
    cell(source, "why").source += " ![](attachment:a.png) ![](my%20sketch.png)"
    cell(source, "why").attachments = {"a.png": {"image/png": "SECRETAA"}}
    cell(source, "intro").source += " Read `data.csv`. ![](attachment:a%20b.png)"
    cell(source, "intro").attachments = {"a b.png": {"image/png": "PUBLICAA"}}
    source.metadata.widgets = {"state": "SECRET"}
    nbformat.write(source, path)
    for name in ["my sketch.png", "lab8-tiny.html"]:
        path.with_name(name).write_text("SECRET")
    path.with_name("data.csv").write_text("1,2")
    assert main(["release"]) == 0
    released = contents(checkout / "labs")
    assert not any(b"SECRET" in content for content in released.values())
    assert b"PUBLICAA" in released[checkout / "labs" / LAB]
    assert checkout / "labs" / "lab8-tiny" / "data.csv" in released


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("double", "### END SOLUTION", "", "No end solution statement found"),
        ("square-text", "7", "4", "`square-text` says 4 points, but `square-test` is worth 7"),
    ],
)
def test_a_faulty_source_is_explained_and_releases_nothing(
    checkout, capsys, name, old, new, message
):
    edit(checkout / "solutions" / LAB, name, lambda text: text.replace(old, new))
    before = contents(checkout / "labs")
    assert main(["release"]) == 1
    assert message in capsys.readouterr().err and contents(checkout / "labs") == before


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("scale-text", "Multiply", "### Exercise 2 (4 points)\nMultiply", None),
        ("intro", "lab", "lab (19 points)", None),
        ("scale-text", "Multiply", "### Exercise 2 (2 points)\n", "and `truth-test` is worth 1"),
        ("why-heading", "3 points", "1 point", "`why` is worth 3"),
        ("square-test", '", 4)', '", 2.5)', "parts of `square-test` add up to 5.5 points"),
        ("square-test", '", 4)', '", 2 + 2)', "must be a plain number"),
        ("student-id", '""', '"mine"', 'must hold STUDENT_ID = ""'),
        ("end", "Hand", "**Rubric**\n\nHand", '`end` would show students "Rubric"'),
    ],
)
def test_points_must_agree_and_answers_stay_hidden(editions, name, old, new, message):
    source, student = nbformat.read(editions.path, 4), editions.work(3)
    for notebook in (source, student):
        cell(notebook, name).source = cell(notebook, name).source.replace(old, new)
    faults = list(audit.faults(source, student))
    assert [message in fault for fault in faults] == ([True] if message else [])


def test_points_in_prose_are_remarked_on(editions):
    source = nbformat.read(editions.path, 4)
    cell(source, "intro").source = "It is worth 20 points: 16 from tests."
    cell(source, "why").source += "\n\n**Rubric**\n\n- 1 point: this.\n- 1 point: that."
    total, rubric = audit.remarks(source)
    assert "the cells give 19" in total and "adds up to 2 points" in rubric


@pytest.mark.parametrize("command", ["release", "test"])
def test_a_students_folder_has_no_solutions_to_work_on(checkout, capsys, command):
    shutil.rmtree(checkout / "solutions")
    assert main([command]) == 1
    assert "needs the course's repository" in capsys.readouterr().err
