"""The `dacore` command line."""

import argparse
import contextlib
import io
import math
import sys
from collections.abc import Sequence
from pathlib import Path

from dacore.course._book.build import build_book
from dacore.course._labs.release import release
from dacore.course._shared.tools import CourseError, require
from dacore.course._start import start
from dacore.course._test import run_tests


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="dacore", description="A course in data assimilation.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, summary: str, epilog: str | None = None) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=summary, epilog=epilog, allow_abbrev=False
        )

    command = add(
        "start",
        "open the course in JupyterLab",
        "Other options, such as --no-browser or --port=8890, go to JupyterLab.",
    )
    command.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="DIR",
        help="work in this folder, first copying in the chapters and labs that it lacks",
    )
    command = add("book", "run the chapters and build the textbook into _build/html")
    command.add_argument("--serve", action="store_true", help="then open it in a browser")
    command.add_argument("--pdf", action="store_true", help="also print it to _build/book.pdf")
    add(
        "test", "run the tests, and check the notebooks with nbval", "Other arguments go to pytest."
    )
    command = add(
        "check",
        "run a lab's visible tests in a fresh kernel, and warn of what would cost marks",
        "The exit status is 0 only if every test passes and there is nothing to warn of.",
    )
    command.add_argument("lab", metavar="LAB", help="a lab's name (lab1-string, lab1) or notebook")
    _add_limits(command)
    command = add(
        "grade",
        "grade a class: marks, feedback pages, a summary, and a gradebook for Formgrader",
        "Run it again to resume, to add late work, or to bring in marks given in Formgrader.",
    )
    command.add_argument("lab", metavar="LAB", help="a lab's name (lab1-string, lab1)")
    command.add_argument(
        "submissions",
        nargs="?",
        type=Path,
        metavar="SUBMISSIONS",
        help="a folder or a zip, with a folder or a file for each student",
    )
    command.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="a new folder, or one used before"
    )
    command.add_argument(
        "--demo", action="store_true", help="in place of SUBMISSIONS, make a class of samples"
    )
    command.add_argument(
        "--jobs",
        type=_positive,
        metavar="N",
        help="students at a time (default: one for each core)",
    )
    _add_limits(command)
    command = add("release", "regenerate the student versions in labs/ from solutions/")
    command.add_argument(
        "--check", action="store_true", help="change nothing; fail if labs/ is out of step"
    )
    return parser


def _add_limits(command: argparse.ArgumentParser) -> None:
    for flag, default, unit, summary in [
        ("--timeout", 120, "SECONDS", "processor time for each cell"),
        ("--memory", 2, "GB", "memory for each notebook"),
    ]:
        text = f"{summary} (default: {default})"
        command.add_argument(flag, type=_positive, default=default, metavar=unit, help=text)


def _positive(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"expected a positive number; got {text}")


def _mark(args: argparse.Namespace) -> int:
    """`check` and `grade`. They need the `course` extra, so they are imported only now."""
    require("ipykernel", "jupyter_client", "psutil")
    from dacore.course._labs.kernel import Limits

    limits = Limits(args.timeout, args.memory)
    if args.command == "check":
        from dacore.course._labs.check import check

        return check(args.lab, limits)
    require("nbgrader")
    from dacore.course._grading.command import grade

    source = args.submissions and args.submissions.expanduser()
    return grade(
        args.lab, source, args.out.expanduser(), limits, args.jobs and math.ceil(args.jobs)
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console that lacks π must not stop a report
        sys.stdout.reconfigure(errors="replace")
    parser = _parser()
    args, extra = parser.parse_known_args(argv)
    if extra and args.command not in ("start", "test"):
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    # In `start --port 8890`, 8890 would otherwise be taken for a folder.
    if args.command == "start" and any(o != "--no-browser" and "=" not in o for o in extra):
        parser.error(f"write JupyterLab's options as --name=value; got {' '.join(extra)}")
    if args.command == "grade" and args.demo == bool(args.submissions):
        parser.error("give either SUBMISSIONS, straight after LAB, or --demo")
    try:
        if args.command == "start":
            return start(args.folder, extra)
        if args.command == "book":
            return build_book(serve=args.serve, pdf=args.pdf)
        if args.command in ("check", "grade"):
            return _mark(args)
        if args.command == "test":
            return run_tests(extra)
        return release(check=args.check)
    except (CourseError, OSError) as error:
        print(f"dacore {args.command}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
