#!/usr/bin/env python3
"""Set up the course in .venv if need be, then run a `dacore` command there.

    python3 course.py start      open the course in JupyterLab
    python3 course.py check LAB  run the visible tests of your lab
    python3 course.py book       build the textbook (--serve opens it)
    python3 course.py grade ...  grade a class
    python3 course.py test       run the tests and check the notebooks (--quick runs fewer)
    python3 course.py release    regenerate labs/ from solutions/

Add --help to a command for its options. With --student, the first `start` or `check` installs
only what those two need; any other command then installs the rest.

This file uses the standard library only, and syntax that any Python 3 can read.
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys

ROOT = os.path.dirname(os.path.abspath(__file__))
VENV = os.path.join(ROOT, ".venv")
SCRIPTS = os.path.join(VENV, "Scripts" if os.name == "nt" else "bin")
PYTHON = os.path.join(SCRIPTS, "python.exe" if os.name == "nt" else "python")
# Holds "creating" or "installing" while set-up runs, and the fingerprint once it has finished.
STATE = os.path.join(VENV, "course-state")
STUDENT = "student-"  # goes before the fingerprint while only the `student` extra is installed


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def fingerprint() -> str:
    """Changes with the requirements, and when the folder moves: .venv holds absolute paths."""
    digest = hashlib.sha256()
    for name in ("requirements.txt", "pyproject.toml"):
        with open(os.path.join(ROOT, name), "rb") as file:
            digest.update(file.read())
    return digest.hexdigest() + " " + ROOT


def read_state() -> str:
    try:
        with open(STATE, encoding="utf-8") as file:
            return file.read()
    except FileNotFoundError:
        return ""


def write_state(state: str) -> None:
    os.makedirs(VENV, exist_ok=True)
    with open(STATE + ".new", "w", encoding="utf-8") as file:
        file.write(state)
    os.replace(STATE + ".new", STATE)


def venv_works(*modules: str) -> bool:
    """Does its Python start, is it new enough, and can it import these modules?"""
    code = "import {}; sys.exit(sys.version_info < (3, 11))".format(", ".join(("sys",) + modules))
    try:
        return subprocess.call([PYTHON, "-c", code], stderr=subprocess.DEVNULL) == 0
    except OSError:
        return False


def run(*command: str) -> bool:
    return subprocess.call(command, cwd=ROOT, stdout=sys.stderr) == 0


def create_venv() -> None:
    ours = any(name.startswith(("course-state", "pyvenv.cfg")) for name in listing(VENV))
    if listing(VENV) and not ours:
        sys.exit("{} is not a Python environment. Move it away, then try again.".format(VENV))
    say("[1/3] Creating a Python environment in .venv")
    write_state("creating")
    for name in listing(VENV):  # the state file stays, in case this too is interrupted
        path = os.path.join(VENV, name)
        if os.path.isdir(path) and not os.path.islink(path):
            shutil.rmtree(path)
        elif path != STATE:
            os.remove(path)
    if not run(sys.executable, "-m", "venv", VENV):
        sys.exit(
            "Python could not create an environment. On Debian or Ubuntu, run\n"
            "    sudo apt install python3-venv\nthen try again."
        )


def listing(folder: str) -> "list[str]":
    return os.listdir(folder) if os.path.isdir(folder) else []


def student_requirements() -> "tuple[str, ...]":
    """The installer's arguments for the `student` extra, at the versions in requirements.txt."""
    with open(os.path.join(ROOT, "requirements.txt"), encoding="utf-8") as file:
        pins = [line for line in file if "==" in line]
    path = os.path.join(".venv", "course-pins.txt")  # relative: uv would split it at a space
    with open(os.path.join(ROOT, path), "w", encoding="utf-8") as file:
        file.writelines(pins)
    return ("-c", path, "-e", ".[student]")


def install(repair: bool, student: bool) -> None:
    """Install with uv, which is ten times faster; pip is there for when uv cannot be used."""
    pip = (PYTHON, "-m", "pip", "install", "--disable-pip-version-check")
    uv = (PYTHON, "-m", "uv", "pip", "install", "--python", PYTHON)
    arguments = student_requirements() if student else ("-r", "requirements.txt")
    if repair:
        arguments += ("--force-reinstall",)
    say("[2/3] Fetching the installer")
    has_uv = venv_works("uv") or run(*(pip + ("--quiet", "uv")))
    say("[3/3] Installing the course's packages")
    if has_uv and run(*(uv + arguments)):
        return
    say("Trying again with pip, which takes a few minutes")
    if not run(*(pip + arguments)):
        sys.exit(
            "The packages could not be installed: the cause is above. Check the network "
            "connection, then run the same command again."
        )


def lock(descriptor: int) -> None:
    """Keep a second course.py from setting up at the same time. Closing the file unlocks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        sys.exit("Another course.py is setting up this folder. Try again when it has finished.")
    except OSError:
        pass  # some network drives have no locks


def set_up(student: bool = False) -> None:
    enough = [fingerprint(), STUDENT + fingerprint()] if student else [fingerprint()]
    if read_state() in enough and venv_works():
        return
    with open(VENV + ".lock", "w") as guard:
        lock(guard.fileno())
        state = read_state()
        moved = " " in state and state.split(" ", 1)[1] != ROOT
        fresh = state == "creating" or moved or not venv_works("pip")
        if fresh:
            create_venv()
        else:
            say("[1/3] Bringing the environment in .venv up to date")
            write_state("installing")
        install(repair=state == "installing" and not fresh, student=student)
        write_state(STUDENT + fingerprint() if student else fingerprint())


def needs_only_student(command: str, asked: bool) -> bool:
    """Will the `student` extra do? An environment that has everything is kept that way."""
    if command not in ("start", "check", "--version"):
        return False
    state = read_state()
    unfinished = state in ("", "creating", "installing")
    return state.startswith(STUDENT) or (asked and unfinished)


def main() -> int:
    if sys.version_info < (3, 11):
        sys.exit(
            "This course needs Python 3.11 or later, but this is Python {}.{}.\n"
            "Install a newer one from python.org, then run course.py with it.".format(
                *sys.version_info[:2]
            )
        )
    arguments = [argument for argument in sys.argv[1:] if argument != "--student"]
    if arguments in ([], ["-h"], ["--help"]):
        print(__doc__.rsplit("\n\n", 1)[0])
        return 0
    try:
        set_up(student=needs_only_student(arguments[0], asked="--student" in sys.argv))
    except KeyboardInterrupt:
        sys.exit("\nSet-up was interrupted. Run the same command again to finish it.")
    except OSError as error:
        sys.exit("Set-up failed: {}".format(error))
    os.environ["PATH"] = SCRIPTS + os.pathsep + os.environ.get("PATH", "")
    command = [PYTHON, "-P", "-m", "dacore.course"] + arguments
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C is for the command to handle
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main())
