"""course.py's set-up. Environments are real; the installers, which need a network, are not."""

import importlib.util
import shutil
import sys

import pytest

from places import ROOT


@pytest.fixture
def launcher(tmp_path):
    for name in ["course.py", "requirements.txt", "pyproject.toml"]:
        shutil.copy(ROOT / name, tmp_path)
    spec = importlib.util.spec_from_file_location("launcher", tmp_path / "course.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    run, works, module.log, module.faults = module.run, module.venv_works, [], {}

    def fake_run(*command):
        tool = command[2] if command[-1] != "uv" else "fetch"
        module.log.append(f"{tool} again" if "--force-reinstall" in command else tool)
        module.last = command
        fault = module.faults.pop(tool, None)
        if isinstance(fault, BaseException):
            raise fault
        return fault is None and (tool != "venv" or run(*command, "--without-pip"))

    module.run = fake_run
    module.venv_works = lambda *modules: "uv" not in modules and works()
    return module


def steps(launcher):
    launcher.log.clear()
    launcher.set_up()
    return launcher.log


def test_set_up_runs_once_and_again_when_the_requirements_change(launcher, tmp_path):
    assert steps(launcher) == ["venv", "fetch", "uv"]
    assert steps(launcher) == []
    (tmp_path / "requirements.txt").write_text("numpy\n")
    assert steps(launcher) == ["fetch", "uv"]


@pytest.mark.parametrize("stage", ["venv", "fetch", "uv"])
def test_an_interrupted_first_set_up_starts_again(launcher, tmp_path, stage):
    launcher.faults[stage] = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        launcher.set_up()
    (tmp_path / ".venv" / "half-written").touch()
    assert steps(launcher) == ["venv", "fetch", "uv"]
    assert not (tmp_path / ".venv" / "half-written").exists()


def test_an_interrupted_update_reinstalls_and_keeps_the_users_own_packages(launcher, tmp_path):
    launcher.set_up()
    (tmp_path / ".venv" / "own-package").touch()
    (tmp_path / "requirements.txt").write_text("numpy\n")
    launcher.faults["uv"] = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        launcher.set_up()
    assert steps(launcher) == ["fetch", "uv again"]
    assert (tmp_path / ".venv" / "own-package").exists()


def test_a_moved_folder_gets_a_new_environment(launcher):
    launcher.set_up()
    launcher.write_state(launcher.fingerprint() + "-elsewhere")
    assert steps(launcher) == ["venv", "fetch", "uv"]


def test_pip_takes_over_from_uv_and_a_total_failure_is_explained(launcher):
    launcher.faults = {"uv": "fails", "pip": "fails"}
    with pytest.raises(SystemExit, match="could not be installed"):
        launcher.set_up()
    launcher.faults = {"uv": "fails"}
    assert steps(launcher) == ["venv", "fetch", "uv", "pip"]


def test_a_folder_that_is_no_environment_is_left_alone(launcher, tmp_path):
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv" / "notes.txt").touch()
    with pytest.raises(SystemExit, match="not a Python environment"):
        launcher.set_up()
    assert (tmp_path / ".venv" / "notes.txt").exists()


def test_two_set_ups_do_not_run_at_once(launcher, tmp_path):
    with open(tmp_path / ".venv.lock", "w") as other:
        launcher.lock(other.fileno())
        with pytest.raises(SystemExit, match="Another course.py"):
            launcher.set_up()


def test_a_student_gets_a_light_set_up_until_a_command_needs_more(launcher, tmp_path):
    def installed(command, asked=False):
        launcher.last = [None]
        launcher.set_up(student=launcher.needs_only_student(command, asked))
        return launcher.last[-1]

    assert installed("start", asked=True) == ".[student]"
    pins = (tmp_path / launcher.last[-3]).read_text()
    assert "jupyterlab==" in pins and "-e ." not in pins
    assert installed("start") is installed("check") is None
    (tmp_path / "requirements.txt").write_text("numpy==2\n")
    assert installed("check") == ".[student]"
    assert installed("book") == "requirements.txt"
    assert installed("start", asked=True) is None
    (tmp_path / "requirements.txt").write_text("numpy==3\n")
    assert installed("start", asked=True) == "requirements.txt"


def test_an_old_python_gets_a_plain_message(launcher, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="3.11 or later.*3.9"):
        patch.setattr(sys, "version_info", (3, 9, 18))
        launcher.main()
    assert launcher.log == []
