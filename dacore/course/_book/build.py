"""`dacore book`: build the textbook, print it, and serve it on this machine."""

import webbrowser
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from dacore.course._book.browser import find_browser
from dacore.course._shared.material import current_course, installed_material
from dacore.course._shared.tools import CourseError, require, run_python

_JUPYTER_BOOK = "from jupyter_book.cli.main import main; main()"


def build_book(*, serve: bool, pdf: bool) -> int:
    require("jupyter_book")
    if pdf:  # say what is missing before the build, not minutes later
        require("playwright", "pypdf")
    browser = find_browser() if pdf else None
    course = current_course()
    source, output = (course, course) if course else (installed_material(), Path.cwd())
    print("Building the book. Running all the chapters takes a few minutes.", flush=True)
    if run_python(build_arguments(source, output), cwd=output):
        raise CourseError("the book did not build cleanly: see the first error or warning above")
    site = output / "_build" / "html"
    print(f"Open {(site / 'index.html').as_uri()}", flush=True)
    if browser:
        from dacore.course._book.pdf import print_book

        print("Printing the PDF. That takes a minute or two.", flush=True)
        print_book(source, site, site.parent / "book.pdf", browser)
        print(f"Open {(site.parent / 'book.pdf').as_uri()}", flush=True)
    if serve:
        _serve(site)
    return 0


def build_arguments(source: Path, output: Path) -> list[str]:
    """Python's arguments for a build in which any warning is a failure."""
    options = ["--path-output", str(output), "-W", "--keep-going"]
    return ["-c", _JUPYTER_BOOK, "build", str(source), *options]


def _serve(site: Path) -> None:
    handler = partial(SimpleHTTPRequestHandler, directory=str(site))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        address = f"http://127.0.0.1:{server.server_port}/"
        print(f"Serving the book at {address}  To stop, press Ctrl+C.", flush=True)
        webbrowser.open(address)
        server.serve_forever()
