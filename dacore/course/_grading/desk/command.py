"""`dacore mark`: serve the marking page until Ctrl+C, then bring the reports up to date."""

import asyncio
import contextlib
import secrets
import signal
import threading
import webbrowser
from functools import partial
from pathlib import Path

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets

from dacore.course._grading.desk.questions import read_questions
from dacore.course._grading.desk.server import Session, application
from dacore.course._grading.desk.view import Desk
from dacore.course._grading.marks.folder import Folder, look_at_folder, open_folder
from dacore.course._grading.marks.gradebook import existing_gradebook
from dacore.course._grading.reports.publish import write_reports
from dacore.course._shared.tools import CourseError, command_line

_LOOPBACK = "127.0.0.1"
_LARGEST_REQUEST = 1_000_000  # bytes


def mark(root: Path, *, port: int, opens_browser: bool) -> int:
    """With a ``port`` of 0, any free one is used."""
    if not (root / "gradebook.db").is_file():
        raise CourseError(f"{root} holds no marks. Name the folder given to `dacore grade --out`")
    folder = look_at_folder(root)
    with existing_gradebook(folder):  # a damaged one is reported here, and not in the browser
        if not read_questions(folder):
            raise CourseError(f"no lab in {root} has a written answer")
    session = Session(Desk(folder, secrets.token_hex(24)), partial(publish, folder))
    with contextlib.suppress(KeyboardInterrupt), session.saver, session.publisher:
        asyncio.run(_serve(session, port, opens_browser=opens_browser))
    if session.unpublished:
        try:
            publish(folder, session.unpublished)
        except (CourseError, OSError) as error:
            raise CourseError(
                f"your marks are saved, but grades.csv, the feedback and the uploads may lack "
                f"some, because {error}. Then run `dacore mark` again and press Update reports"
            ) from None
        print(f"\ngrades.csv, the feedback and any uploads in {folder.root} are up to date.")
    return 0


def publish(folder: Folder, labs: set[str]) -> None:
    with open_folder(folder.root), existing_gradebook(folder) as gradebook:
        for lab in sorted(labs):
            upload = write_reports(folder, gradebook, lab).upload
            if upload and upload.auto_only:
                print(
                    f"\nThe upload of {lab} still leaves out the written answers. To include them, "
                    "grade it without --auto-only:\n"
                    f"  {command_line('grade', lab, '--out', str(folder.root))}",
                    flush=True,
                )


async def _serve(session: Session, port: int, *, opens_browser: bool) -> None:
    try:
        sockets = bind_sockets(port, _LOOPBACK)
    except OSError as error:
        raise CourseError(f"cannot use port {port}: {error.strerror}. Leave out --port") from None
    server = HTTPServer(application(session), max_body_size=_LARGEST_REQUEST)
    server.add_sockets(sockets)
    stopped = _stop_on_signals()
    address = f"http://{_LOOPBACK}:{sockets[0].getsockname()[1]}/?token={session.desk.token}"
    print(
        f"Mark at {address}\nEach mark is saved at once. Press Ctrl+C here when you have "
        "finished: that updates grades.csv,\nthe feedback and any uploads.",
        flush=True,
    )
    if opens_browser:  # in a thread, because some browsers do not return until they are closed
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    try:
        await stopped.wait()
    finally:
        server.stop()
        await server.close_all_connections()


def _stop_on_signals() -> asyncio.Event:
    """Closing the terminal, or `kill`, ends the marking as Ctrl+C does."""
    stopped = asyncio.Event()
    with contextlib.suppress(NotImplementedError):  # Windows has only Ctrl+C
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            asyncio.get_running_loop().add_signal_handler(getattr(signal, name), stopped.set)
    return stopped
