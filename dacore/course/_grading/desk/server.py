"""The web server behind the marking page. Every request must carry the token."""

import asyncio
import json
import secrets
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from functools import partial
from http import HTTPStatus
from typing import Any, NoReturn, TypeVar

from tornado import web

from dacore.course._grading.answers.pictures import read_picture
from dacore.course._grading.desk.questions import Question
from dacore.course._grading.desk.store import Change, Invalid, Outdated, save
from dacore.course._grading.desk.view import Desk
from dacore.course._shared.tools import CourseError

_T = TypeVar("_T")
_LOCAL_NAMES = r"(127\.0\.0\.1|localhost)"
_BOXES = {"score", "comment"}


@dataclass
class Session:
    """``publish`` rewrites the table, the feedback and the uploads of the labs that it is given."""

    desk: Desk
    publish: Callable[[set[str]], None]
    unpublished: set[str] = field(default_factory=set)
    # Saves have a thread of their own: they keep their order, and never queue behind a picture.
    saver: ThreadPoolExecutor = field(default_factory=lambda: ThreadPoolExecutor(1))
    publisher: ThreadPoolExecutor = field(default_factory=lambda: ThreadPoolExecutor(1))


def application(session: Session) -> web.Application:
    app = web.Application(log_function=lambda _: None)  # an address holds the token
    routes = {"/": _Page, "/picture": _Picture, "/save": _Save, "/publish": _Publish}
    # A site that points its own name at this machine finds nothing under that name.
    app.add_handlers(
        _LOCAL_NAMES, [(path, kind, {"session": session}) for path, kind in routes.items()]
    )
    return app


class _Handler(web.RequestHandler):
    def initialize(self, session: Session) -> None:
        self.session, self.desk = session, session.desk

    def set_default_headers(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.set_header("Referrer-Policy", "no-referrer")
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Content-Security-Policy", "frame-ancestors 'none'")

    def prepare(self) -> None:
        given = self.get_query_argument("token", "")
        if not secrets.compare_digest(given.encode(), self.desk.token.encode()):
            self.refuse(HTTPStatus.FORBIDDEN, "Open the whole address that `dacore mark` printed.")

    def refuse(self, status: HTTPStatus, message: str, **more: Any) -> NoReturn:
        self.set_status(status)
        if self.request.method == "POST":
            raise web.Finish({"message": message, **more})
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        raise web.Finish(message)

    async def run(self, work: Callable[[], _T], pool: ThreadPoolExecutor | None = None) -> _T:
        """A locked gradebook or a full disk may pass, so the page is told to try again."""
        try:
            return await asyncio.get_running_loop().run_in_executor(pool, work)
        except (CourseError, OSError) as error:
            message = f"{error}."
            self.refuse(HTTPStatus.SERVICE_UNAVAILABLE, message[0].upper() + message[1:])

    async def target(self) -> tuple[Question, str]:
        question = await self.run(partial(self.desk.question, self.get_query_argument("question")))
        student = question and self.desk.student(question, self.get_query_argument("student"))
        if not question or not student:
            self.refuse(
                HTTPStatus.NOT_FOUND, "This answer is no longer there. Load the page again."
            )
        return question, student


class _Page(_Handler):
    async def get(self) -> None:
        key = self.get_query_argument("question", "")
        hides_names = self.get_query_argument("names", "") == "hidden"
        nonce = secrets.token_hex()
        page = await self.run(partial(self.desk.page, key, hides_names=hides_names, nonce=nonce))
        self.finish(page.encode(errors="replace"))


class _Picture(_Handler):
    async def get(self) -> None:
        question, student = await self.target()
        key = self.get_query_argument("picture")
        picture = await self.run(
            lambda: read_picture(self.desk.picture(question, student, key) or "")
        )
        if picture is None:
            self.refuse(HTTPStatus.NOT_FOUND, "This picture is damaged, or was replaced.")
        self.set_header("Content-Type", picture.kind)
        self.finish(picture.content)


class _Save(_Handler):
    async def post(self) -> None:
        question, student = await self.target()
        change = self._change(student)
        try:
            entry = await self.run(
                partial(save, self.desk.folder, question, change), self.session.saver
            )
        except Invalid as error:
            self.refuse(HTTPStatus.UNPROCESSABLE_ENTITY, str(error))
        except Outdated as error:
            fresh = await self.run(partial(self.desk.fresh, question, student))
            self.refuse(HTTPStatus.CONFLICT, str(error), **fresh)
        self.session.unpublished.add(question.lab)
        self.finish({"entry": asdict(entry)})

    def _change(self, student: str) -> Change:
        try:
            change = Change(student, **json.loads(self.request.body))
            boxes = [*change.typed.items(), *change.seen.items()]
            if all(box in _BOXES and isinstance(value, str) for box, value in boxes):
                return change
        except (ValueError, TypeError, AttributeError):
            pass
        self.refuse(HTTPStatus.BAD_REQUEST, "The request is not a mark or a comment.")


class _Publish(_Handler):
    async def post(self) -> None:
        """Every lab is written, since Formgrader may have been used too."""
        labs = set(self.desk.folder.labs())
        waiting, self.session.unpublished = self.session.unpublished, set()
        try:
            await self.run(partial(self.session.publish, labs), self.session.publisher)
        except Exception:
            self.session.unpublished |= waiting
            raise
        self.finish({"message": "grades.csv, the feedback and any uploads are up to date."})
