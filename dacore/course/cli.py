"""The `dacore` command line.

Each command is one function. It adds the command's options to a parser, and returns the handler
that runs it. A handler imports its own code, so no command needs the packages of another.
"""

import argparse
import codecs
import contextlib
import io
import math
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import dacore
from dacore.course._shared.tools import CourseError, how_to_install, require

_Handler = Callable[[argparse.Namespace], int]
_LAST_PORT = 65535
_INTERRUPTED = 130  # the shell's exit status for Ctrl+C


def _start(parser: argparse.ArgumentParser) -> _Handler:
    parser.epilog = "Other options, such as --no-browser or --port=8890, go to JupyterLab."
    parser.set_defaults(others=[], extra="student")
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="DIR",
        help="work in this folder, first copying in the chapters and labs that it lacks",
    )

    def run(args: argparse.Namespace) -> int:
        from dacore.course._start import start

        # In `start --port 8890`, 8890 would otherwise be taken for a folder.
        if any(option != "--no-browser" and "=" not in option for option in args.others):
            parser.error(f"write JupyterLab's options as --name=value; got {' '.join(args.others)}")
        return start(args.folder, args.others)

    return run


def _book(parser: argparse.ArgumentParser) -> _Handler:
    parser.add_argument("--serve", action="store_true", help="then open it in a browser")
    parser.add_argument("--pdf", action="store_true", help="also print it to _build/book.pdf")

    def run(args: argparse.Namespace) -> int:
        from dacore.course._book.build import build_book

        return build_book(serve=args.serve, pdf=args.pdf)

    return run


def _test(parser: argparse.ArgumentParser) -> _Handler:
    parser.epilog = "Other arguments go to pytest."
    parser.set_defaults(others=[])
    parser.add_argument(
        "--quick", action="store_true", help="leave out the notebooks, browsers and slow tests"
    )

    def run(args: argparse.Namespace) -> int:
        from dacore.course._test import run_tests

        return run_tests(args.others, quick=args.quick)

    return run


def _check(parser: argparse.ArgumentParser) -> _Handler:
    parser.epilog = (
        "The exit status is 0 only if every test passes and there is nothing to warn of."
    )
    parser.set_defaults(extra="student")
    parser.add_argument("lab", metavar="LAB", help="a lab's name (lab1-string, lab1) or notebook")
    _add_limits(parser)

    def run(args: argparse.Namespace) -> int:
        require("ipykernel", "jupyter_client", "psutil", extra="student")
        from dacore.course._labs.check import check
        from dacore.course._labs.running.kernel import Limits

        return check(args.lab, Limits(args.timeout, args.memory))

    return run


def _grade(parser: argparse.ArgumentParser) -> _Handler:
    parser.epilog = (
        "Run it again to resume, to add late work, or to bring in marks given by hand. DIR "
        "remembers each lab's --roster, --column, --late and --pattern."
    )
    parser.add_argument("lab", metavar="LAB", help="a lab's name (lab1-string, lab1)")
    parser.add_argument(
        "submissions",
        nargs="?",
        type=Path,
        metavar="SUBMISSIONS",
        help="a folder or a zip, with a folder or a file for each student",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="a new folder, or one used before")
    parser.add_argument(
        "--demo", action="store_true", help="in place of SUBMISSIONS, play through a sample class"
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="show who was found; run and write nothing"
    )
    parser.add_argument(
        "--jobs",
        type=_positive,
        metavar="N",
        help="students at a time (default: one for each core)",
    )
    _add_limits(parser)
    _add_class_options(parser)

    def run(args: argparse.Namespace) -> int:
        own = [args.submissions, args.roster, args.late, args.student, args.pattern, *args.use]
        if args.demo and (args.dry_run or any(own)):
            parser.error("--demo makes its own class: give it only LAB and --out")
        if not (args.demo or args.submissions or args.out and args.out.expanduser().exists()):
            parser.error("give either SUBMISSIONS, straight after LAB, or --demo")
        if args.student is not None and not args.submissions:
            parser.error("--student needs SUBMISSIONS: that student's file or folder")
        if not (args.out or args.dry_run):
            parser.error("the following arguments are required: --out")
        require("ipykernel", "jupyter_client", "psutil", "nbgrader")
        from dacore.course._grading.command import dry_run, grade
        from dacore.course._grading.demo import demo
        from dacore.course._grading.options import Options
        from dacore.course._labs.running.kernel import Limits

        options = Options(
            Limits(args.timeout, args.memory),
            source=args.submissions and args.submissions.expanduser(),
            jobs=args.jobs and math.ceil(args.jobs),
            roster=args.roster and args.roster.expanduser(),
            column=args.column,
            late=args.late and args.late.expanduser(),
            pattern=args.pattern,
            encoding=args.encoding or "",
            student=args.student,
            use=args.use,
            auto_only=args.auto_only,
        )
        command = dry_run if args.dry_run else demo if args.demo else grade
        return command(args.lab, options, args.out and args.out.expanduser())

    return run


def _add_class_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("whose work it is").add_argument
    add(
        "--roster",
        type=Path,
        metavar="FILE",
        help="Moodle's grading worksheet, Canvas's gradebook export, or a class list",
    )
    add(
        "--pattern",
        help="how to read a path, with {id}, {name}, {time} and *, as in 'lab1-{id}.ipynb'",
    )
    add("--student", metavar="NAME", help="all of SUBMISSIONS is this student's, as from an e-mail")
    add("--encoding", type=_encoding, help="of the names in a zip made on Windows, such as cp932")
    add = parser.add_argument_group("what counts, and what is uploaded").add_argument
    add(
        "--use",
        action="append",
        default=[],
        metavar="STUDENT[=N]",
        help="count version N, or accept the one that counts now; may be repeated",
    )
    add("--late", type=Path, metavar="FILE", help="due dates, a penalty by the day and extensions")
    add("--column", metavar="TITLE", help="this lab's assignment in a Canvas export")
    add(
        "--auto-only",
        action="store_true",
        help="upload the marks from the tests, out of their own maximum",
    )


def _mark(parser: argparse.ArgumentParser) -> _Handler:
    parser.epilog = "Marks are saved at once. Ctrl+C ends it, and updates grades.csv and the rest."
    parser.add_argument("folder", type=Path, metavar="DIR", help="the --out of `dacore grade`")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--port", type=int, default=0, metavar="N", help="on 127.0.0.1 (default: any free one)"
    )

    def run(args: argparse.Namespace) -> int:
        if not 0 <= args.port <= _LAST_PORT:
            parser.error(f"--port must be from 1 to {_LAST_PORT}; got {args.port}")
        require("nbgrader", "tornado", "markdown_it")
        from dacore.course._grading.desk.command import mark

        return mark(args.folder.expanduser(), port=args.port, opens_browser=not args.no_browser)

    return run


def _release(parser: argparse.ArgumentParser) -> _Handler:
    parser.add_argument(
        "--check", action="store_true", help="change nothing; fail if labs/ is out of step"
    )
    parser.add_argument(
        "--amend", action="store_true", help="make no new edition: no student has the last one"
    )

    def run(args: argparse.Namespace) -> int:
        from dacore.course._labs.release import release

        return release(check=args.check, amend=args.amend)

    return run


_COMMANDS = [
    ("start", _start, "open the course in JupyterLab"),
    ("book", _book, "run the chapters and build the textbook into _build/html"),
    ("test", _test, "run the tests, and check the notebooks with nbval"),
    (
        "check",
        _check,
        "run a lab's visible tests in a fresh kernel, and warn of what would cost marks",
    ),
    (
        "grade",
        _grade,
        "grade a class: marks, feedback pages, a summary, and a gradebook for Formgrader",
    ),
    ("mark", _mark, "mark the written answers in a browser, a question at a time"),
    ("release", _release, "regenerate the student versions in labs/ from solutions/"),
]


def _add_limits(parser: argparse.ArgumentParser) -> None:
    for flag, default, unit, summary in [
        ("--timeout", 120, "SECONDS", "processor time for each cell"),
        ("--memory", 2, "GB", "memory for each notebook"),
    ]:
        text = f"{summary} (default: {default})"
        parser.add_argument(flag, type=_positive, default=default, metavar=unit, help=text)


def _positive(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"expected a positive number; got {text}")


def _encoding(name: str) -> str:
    with contextlib.suppress(LookupError):
        "".encode(name)
        return codecs.lookup(name).name
    raise argparse.ArgumentTypeError(f"expected an encoding, such as cp850 or cp932; got {name}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="dacore", description="A course in data assimilation.")
    parser.add_argument("--version", action="version", version=f"dacore {dacore.__version__}")
    parser.set_defaults(extra="course")  # what to install if a package is missing
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, declare, summary in _COMMANDS:
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(run=declare(command))
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console that lacks π must not stop a report
        sys.stdout.reconfigure(errors="replace")
    parser = _parser()
    args, others = parser.parse_known_args(argv)
    if "others" in args:  # the command hands the arguments that it does not know to another tool
        args.others = others
    elif others:
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    try:
        return args.run(args)
    except (CourseError, OSError) as error:
        problem = str(error)
    except ModuleNotFoundError as error:
        package = (error.name or "dacore").partition(".")[0]
        if package == "dacore":
            raise
        problem = how_to_install([package], args.extra)
    except KeyboardInterrupt:
        return _INTERRUPTED
    print(f"dacore {args.command}: {problem}", file=sys.stderr)
    return 1
