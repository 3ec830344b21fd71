import shutil

import nbformat
import pytest

from dacore.course.cli import main
from places import ROOT

LAB = "lab1-string/lab1-string.ipynb"


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for name in ["_toc.yml", "nbgrader_config.py", "book/welcome.ipynb", f"solutions/{LAB}"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path / "book")
    return tmp_path


def edit(path, cell_id, change):
    notebook = nbformat.read(path, 4)
    cell = next(cell for cell in notebook.cells if cell.id == cell_id)
    cell.source = change(cell.source)
    nbformat.write(notebook, path)
    return path.read_bytes()


def test_release_follows_the_source_and_never_loses_work(checkout, capsys):
    assert main(["release"]) == 0
    edit(checkout / "solutions" / LAB, "intro", lambda text: text + " A new sentence.")
    assert main(["release", "--check"]) == 1
    assert LAB in capsys.readouterr().err
    assert "A new sentence." not in (checkout / "labs" / LAB).read_text(encoding="utf-8")

    assert main(["release"]) == 0
    assert "A new sentence." in (checkout / "labs" / LAB).read_text(encoding="utf-8")
    assert not (checkout / "backups").exists() and not (checkout / "gradebook.db").exists()

    work = edit(checkout / "labs" / LAB, "acceleration", lambda _: "my_answer = 42")
    assert main(["release"]) == 0
    assert [path.read_bytes() for path in checkout.glob("backups/*/*")] == [work]
    assert main(["release", "--check"]) == 0


def test_a_faulty_source_is_explained_and_releases_nothing(checkout, capsys):
    edit(checkout / "solutions" / LAB, "newmark", lambda text: text.replace("### END SOLUTION", ""))
    assert main(["release"]) == 1
    assert "No end solution statement found" in capsys.readouterr().err
    assert not (checkout / "labs").exists()


@pytest.mark.parametrize("command", ["release", "test"])
def test_a_students_folder_has_no_solutions_to_work_on(checkout, capsys, command):
    shutil.rmtree(checkout / "solutions")
    assert main([command]) == 1
    assert "needs the course's repository" in capsys.readouterr().err
