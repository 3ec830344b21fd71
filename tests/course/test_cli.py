"""The command line itself: its version, and what it says when a package is missing."""

import subprocess
import sys

import pytest
import yaml

import dacore
from dacore.course.cli import main
from places import ROOT

BEYOND_STUDENT = ["nbgrader", "sqlalchemy", "jupyter_book", "sphinx", "playwright", "nbval"]


def without(modules, code):
    """Run code in a Python that cannot import these modules."""
    hide = f"import sys; sys.modules.update(dict.fromkeys({modules}))\n"
    command = [sys.executable, "-c", hide + code]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def test_the_command_and_the_citation_have_the_packages_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"dacore {dacore.__version__}\n"
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == dacore.__version__


@pytest.mark.parametrize(
    ("line", "missing", "extra"),
    [
        ("start", "jupyterlab", "student"),
        ("check lab1", "ipykernel", "student"),
        ("book", "jupyter_book", "course"),
        ("book --pdf", "playwright", "course"),
        ("grade lab0 --demo --out marks", "nbgrader", "course"),
        ("release --check", "nbgrader", "course"),
        ("test --quick", "hypothesis", "course,dev"),
    ],
)
def test_a_command_names_the_extra_that_it_lacks(line, missing, extra, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, missing, None)
    assert main(line.split()) == 1
    message = capsys.readouterr().err
    assert f"needs {missing}." in message and f'pip install ".[{extra}]"' in message


@pytest.mark.slow
def test_a_package_missed_deep_inside_a_command_is_explained_too():
    code = "from dacore.course.cli import main; sys.exit(main(['check', 'lab1']))"
    result = without(["traitlets"], code)
    assert result.returncode == 1 and "Traceback" not in result.stderr
    assert "needs traitlets" in result.stderr and ".[student]" in result.stderr


@pytest.mark.slow
def test_a_student_can_check_a_lab_and_read_the_reference_without_the_course_extra():
    code = (
        "import dacore.course._start, dacore.course._labs.check, dacore.course.reference\n"
        "print('da.blue' in dacore.course.reference.markdown())"
    )
    result = without(BEYOND_STUDENT, code)
    assert result.stdout.strip() == "True", result.stderr
