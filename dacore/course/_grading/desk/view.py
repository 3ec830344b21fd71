"""The marking page, and the part of it that shows one answer."""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import jinja2
from markupsafe import Markup

from dacore.course._grading.answers.markdown import render
from dacore.course._grading.desk.questions import (
    Answer,
    Question,
    is_ready,
    read_answer,
    read_questions,
)
from dacore.course._grading.desk.store import Entry, read_entries
from dacore.course._grading.marks.folder import Folder
from dacore.course._grading.marks.gradebook import existing_gradebook
from dacore.course._grading.reports import pages
from dacore.course._labs.lab import digest

_FILES = Path(__file__).parent / "page"
_templates = pages.templates.overlay(loader=jinja2.FileSystemLoader([_FILES, pages.FOLDER]))


class Desk:
    """Reads the folder afresh for every request, since other programs may be changing it."""

    def __init__(self, folder: Folder, token: str) -> None:
        self.folder, self.token = folder, token

    def page(self, key: str, *, hides_names: bool, nonce: str) -> str:
        """The question with this key, or else the first that is not all marked."""
        questions = read_questions(self.folder)
        records = {lab: list(self.folder.records(lab)) for lab in self.folder.labs()}
        with existing_gradebook(self.folder) as gradebook:
            entries = {one.key: read_entries(gradebook, one) for one in questions}
        ready = {
            one.key: [
                record
                for record in records[one.lab]
                if is_ready(record)
                and one.is_set_for(record)
                and record.student in entries[one.key]
            ]
            for one in questions
        }
        left = {
            name: sum(not entries[name][record.student].score for record in ready[name])
            for name in ready
        }
        question = min(questions, key=lambda one: (one.key != key, left[one.key] == 0))
        shown = ready[question.key]
        if hides_names:  # the order of the alphabet would give them away
            shown = sorted(shown, key=lambda record: question.key_of(record.student))
        cards = [
            self._card(question, read_answer(self.folder, question, record), entries[question.key])
            for record in shown
        ]
        return _templates.get_template("desk.html").render(
            question=question,
            asked=render(question.model.question, {}),
            questions=questions,
            left=left,
            cards=cards,
            ungraded=sum(not is_ready(record) for record in records[question.lab]),
            comments=_comments(entries[question.key]),
            hides_names=hides_names,
            token=self.token,
            nonce=nonce,
        )

    def question(self, key: str) -> Question | None:
        return next((one for one in read_questions(self.folder) if one.key == key), None)

    def student(self, question: Question, key: str) -> str | None:
        students = self.folder.students(question.lab)
        return next((student for student in students if question.key_of(student) == key), None)

    def fresh(self, question: Question, student: str) -> dict[str, Any]:
        """What a page needs, to replace an answer that it shows."""
        record = self.folder.load(question.lab, student)
        if record is None:
            return {}
        with existing_gradebook(self.folder) as gradebook:
            entries = read_entries(gradebook, question)
        card = self._card(question, read_answer(self.folder, question, record), entries)
        return {name: card[name] for name in ("version", "work", "entry", "points", "is_empty")}

    def picture(self, question: Question, student: str, key: str) -> str | None:
        """The base64 text of a picture in this answer."""
        record = self.folder.load(question.lab, student)
        found: list[str] = []
        for cell in read_answer(self.folder, question, record).cells if record else []:
            cell.html(found.append)
        return next((encoded for encoded in found if digest(encoded) == key), None)

    def _card(
        self, question: Question, answer: Answer, entries: dict[str, Entry]
    ) -> dict[str, Any]:
        key = question.key_of(answer.student)

        def locate(encoded: str) -> str:
            """Pictures are fetched as they come into view: a class can hold many photographs."""
            query = {"question": question.key, "student": key, "picture": digest(encoded)}
            return "/picture?" + urlencode(query | {"token": self.token})

        is_reworded = answer.asked.split() != question.model.question.split()
        work = _templates.get_template("work.html").render(
            cells=[cell.html(locate) for cell in answer.cells],
            notes=answer.notes,
            asked=render(answer.asked, {}) if is_reworded else "",
        )
        return {
            "key": key,
            "student": answer.student,
            "version": answer.version,
            "points": answer.points,
            "is_empty": not answer.cells,
            "work": Markup(work),
            "entry": asdict(entries[answer.student]),
        }


def _comments(entries: dict[str, Entry]) -> list[str]:
    """Each line that has been written on this question, the commonest first."""
    lines = (line.strip() for entry in entries.values() for line in entry.comment.splitlines())
    return [line for line, _ in Counter(filter(None, lines)).most_common()]
