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

import dacore
from dacore.course._shared.material import copy_material
from dacore.course._shared.tools import CourseError
from places import ROOT
from servers import jupyterlab

LAB = "labs/lab1-string/lab1-string.ipynb"


def python(*arguments, **options):
    subprocess.run([sys.executable, *map(str, arguments)], check=True, **options)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def install(source, target):
    """Fill a folder with dacore alone. On PYTHONPATH, it comes before the checkout."""
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--no-compile"]
    python("-m", "pip", "install", *offline, "--target", target, source)
    return target


def files_in(folder):
    """The contents of each file, by its path. Caches and hidden files are left out."""
    paths = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    return {
        path.as_posix(): (folder / path).read_bytes()
        for path in paths
        if not any(part.startswith((".", "__pycache__")) for part in path.parts)
    }


def packed(wheel):
    with zipfile.ZipFile(wheel) as archive:
        inside = [name for name in archive.namelist() if name.startswith("dacore/")]
        return {name.removeprefix("dacore/"): archive.read(name) for name in inside}


def test_the_wheel_has_every_file_of_the_package_chapters_and_labs_and_no_solutions(wheel):
    expected = {*files_in(ROOT / "dacore"), "_material/_config.yml", "_material/_toc.yml"}
    for part in ("book", "labs"):
        expected |= {f"_material/{part}/{name}" for name in files_in(ROOT / part)}
    files = packed(wheel)
    assert set(files) == expected and f"_material/{LAB}" in files
    for name, content in files.items():
        if name.endswith((".ipynb", ".json")):
            assert b"BEGIN SOLUTION" not in content and b"BEGIN HIDDEN" not in content, name


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_installs_the_same_files_as_the_wheel(wheel, tmp_path):
    clone = tmp_path / "repository"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "_build", "__pycache__"))
    for name in (".gitignore", ".gitattributes"):
        shutil.copy(ROOT / name, clone)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "x"]):
        subprocess.run(["git", *command], cwd=clone, check=True, capture_output=True)
    # pip 23.2, which comes with Python 3.11, refuses this form unless the URL has a host.
    url = clone.as_uri().replace("file:///", "file://localhost/")
    site = install(f"dacore[course] @ git+{url}", tmp_path / "site")
    assert files_in(site / "dacore") == packed(wheel)


def test_the_wheel_has_the_packages_version_and_few_requirements(wheel):
    with zipfile.ZipFile(wheel) as archive:
        metadata = archive.read(f"dacore-{dacore.__version__}.dist-info/METADATA")
    requirements = message_from_bytes(metadata).get_all("Requires-Dist")
    base = {line.split(">")[0] for line in requirements if "extra ==" not in line}
    assert base == {"numpy", "scipy", "matplotlib", "ipywidgets", "tqdm", "ipython", "pillow"}
    student, course = (
        {line.partition(";")[0] for line in requirements if f"extra == '{extra}'" in line}
        for extra in ("student", "course")
    )
    assert set() < student < course


def test_start_and_book_work_outside_the_checkout(wheel, tmp_path):
    installed = install(wheel, tmp_path / "site")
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
