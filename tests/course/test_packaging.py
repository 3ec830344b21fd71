"""dacore as a student gets it: installed outside the checkout, from a wheel or a git URL."""

import json
import os
import shutil
import subprocess
import sys
import urllib.request
import zipfile
from email import message_from_bytes

import pytest

from dacore.course._shared.material import copy_material
from dacore.course._shared.tools import CourseError
from places import PAGES, ROOT, SOLUTIONS
from servers import jupyterlab

LAB = "labs/lab1-string/lab1-string.ipynb"


def python(*arguments, **options):
    subprocess.run([sys.executable, *map(str, arguments)], check=True, **options)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


@pytest.fixture(params=["wheel", "git"])
def installed(request, tmp_path):
    """A folder that holds dacore alone. On PYTHONPATH, it comes before the checkout."""
    if request.param == "wheel":
        source = request.getfixturevalue("wheel")
    else:
        if not shutil.which("git"):
            pytest.skip("git is not installed")
        clone = tmp_path / "repository"
        shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "_build", "__pycache__"))
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for command in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "x"]):
            subprocess.run(["git", *command], cwd=clone, check=True, capture_output=True)
        source = f"git+{clone.as_uri()}"
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]
    python("-m", "pip", "install", *offline, "--target", tmp_path / "site", source)
    return tmp_path / "site"


def test_the_wheel_has_the_chapters_and_labs_and_no_solutions(wheel):
    with zipfile.ZipFile(wheel) as archive:
        notebooks = {name: archive.read(name) for name in archive.namelist() if ".ipynb" in name}
        metadata = archive.read(next(n for n in archive.namelist() if n.endswith("/METADATA")))
    expected = [path.relative_to(ROOT).as_posix() for path in PAGES]
    expected += [f"labs/{path.stem}/{path.name}" for path in SOLUTIONS]
    assert {f"dacore/_material/{name}" for name in expected} <= set(notebooks)
    for content in notebooks.values():
        assert b"BEGIN SOLUTION" not in content and b"BEGIN HIDDEN" not in content
    requirements = message_from_bytes(metadata).get_all("Requires-Dist")
    base = {line.split(">")[0] for line in requirements if "extra ==" not in line}
    assert base == {"numpy", "scipy", "matplotlib", "ipywidgets", "tqdm"}


def test_start_and_book_work_outside_the_checkout(installed, tmp_path):
    # A short book keeps this quick, and proves that the installed material is the one used.
    material = installed / "dacore" / "_material"
    for name in ("_config.yml", "_toc.yml", "labs/manifests/lab1-string.json"):
        assert (material / name).read_bytes() == (ROOT / name).read_bytes()
    assert not list(installed.glob("*.yml"))
    (material / "book" / "short.md").write_text("# Installed copy\n")
    (material / "_toc.yml").write_text("format: jb-book\nroot: book/short\n")
    work, course = tmp_path / "work", tmp_path / "work" / "my course é"
    (course / LAB).parent.mkdir(parents=True)
    (course / LAB).write_text("my work")

    with jupyterlab(course.name, cwd=work, PYTHONPATH=str(installed)) as (address, token):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"{address}/api/contents/book?token={token}") as response:
            served = {entry["name"] for entry in json.load(response)["content"]}
    assert {"welcome.ipynb", "short.md"} <= served
    assert (course / LAB).read_text() == "my work"
    assert not (course / "solutions").exists()

    python(
        "-m", "dacore.course", "book", cwd=work, env={**os.environ, "PYTHONPATH": str(installed)}
    )
    assert "Installed copy" in (work / "_build/html/book/short.html").read_text(encoding="utf-8")
    assert not (material / "_build").exists()


def test_a_folder_that_cannot_hold_the_course_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(CourseError, match="is a file"):
        copy_material(ROOT, tmp_path / "file")
    with pytest.raises(CourseError, match="inside the material"):
        copy_material(tmp_path, tmp_path / "labs" / "mine")
