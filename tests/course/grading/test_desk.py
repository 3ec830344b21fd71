"""`dacore mark`: its server, and its page in Chromium."""

import html
import json
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from nbgrader.api import Gradebook
from playwright.sync_api import expect

from browser import conftest
from dacore.course._grading.marks.folder import open_folder
from dacore.course.cli import main

pytestmark = pytest.mark.slow
browser, browser_path = conftest.browser, conftest.browser_path

LAB = "lab8-tiny"
DOT = (
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJ"
    "AAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)
ANSWER = "Since $x^2$ grows. ![plot](attachment:p.png) <script>document.title = 'ran'</script>"


class Server:
    def __init__(self, process):
        self.process = process
        self.address = re.search(r"http\S+", process.stdout.readline())[0]
        self.parts = urlsplit(self.address)

    def request(self, path, body=None, headers=()):
        with closing(HTTPConnection(self.parts.netloc)) as connection:
            connection.request("POST" if body else "GET", path, body, dict(headers))
            response = connection.getresponse()
            return response.status, response.read().decode()

    def cards(self):
        page = self.request(f"/?{self.parts.query}")[1]
        found = re.findall(r'data-student="(\w+)" data-version="(\w+)".*\n<h2.*?>(.*)</h2>', page)
        return {html.unescape(name): (key, version) for key, version, name in found}

    def save(self, card, seen=(), **typed):
        query = urlencode({"question": f"{LAB}/why", "student": card[0]})
        body = json.dumps({"version": card[1], "typed": typed, "seen": dict(seen)})
        status, reply = self.request(f"/save?{self.parts.query}&{query}", body)
        return status, json.loads(reply)

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        return self.process.communicate()[0], self.process.returncode


@contextmanager
def serving(folder):
    command = [sys.executable, "-P", "-m", "dacore.course", "mark", str(folder), "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=folder.parent.parent, **pipes) as process:
        try:
            yield Server(process)
        finally:
            process.kill()


@pytest.fixture
def server(term, works):
    ann = term.work().set("why", ANSWER, attachments={"p.png": {"image/png": DOT}})
    term.hand_in({"ann.ipynb": ann, "bob.ipynb": works["right"], "cat.ipynb": works["half"]})
    with serving(term.root / "marks") as running:
        yield running


def held(term, student):
    """What Formgrader would show."""
    with Gradebook(f"sqlite:///{term.root}/marks/gradebook.db", "data-assimilation") as book:
        grade = book.find_grade("why", LAB, LAB, student)
        comment = book.find_comment("why", LAB, LAB, student)
        return grade.manual_score, grade.needs_manual_grade, comment.manual_comment


@pytest.mark.skipif(sys.platform == "win32", reason="it is stopped by a signal")
def test_the_server_saves_what_is_sound_and_nothing_else(term, works, server):
    assert server.parts.hostname == "127.0.0.1"
    for path in ["/", "/?token=wrong", "/picture", "/?token=%C3%A9"]:
        assert server.request(path)[0] == 403
    assert server.request("/save", "{}")[0] == server.request("/publish", "{}")[0] == 403
    assert server.request(f"/?{server.parts.query}", headers={"Host": "other.example"})[0] == 404

    cards = server.cards()
    for score in ["3.5", "-1", "nan", "inf", "1e0", "two", "1 2"]:
        status, reply = server.save(cards["ann"], score=score, comment="Lost with it")
        assert status == 422 and "from 0 to 3" in reply["message"]
    assert server.save(cards["ann"], score=2)[0] == 400
    assert held(term, "ann") == (None, True, None)
    for _ in range(2):  # as when the first reply is lost
        assert server.save(cards["ann"], score="2,5", comment="Nearly: $y$")[0] == 200
    assert held(term, "ann") == (2.5, False, "Nearly: $y$")

    term.mark("bob", "why", 1)
    status, reply = server.save(cards["bob"], score="3")
    assert status == 409 and reply["entry"]["score"] == "1" and held(term, "bob")[0] == 1
    assert server.save(cards["bob"], seen={"score": "1"}, score="")[0] == 200
    assert held(term, "bob") == (None, True, None)

    # Beside `dacore grade`, only a notebook that it has yet to run must wait.
    with open_folder(term.root / "marks") as folder:
        record = folder.load(LAB, "cat")
        record.reason = "The run was interrupted."
        folder.save(LAB, record)
        assert server.save(cards["cat"], score="0")[0] == 503
        assert server.save(cards["bob"], score="3")[0] == 200
        status, reply = server.request(f"/publish?{server.parts.query}", "{}")
        assert status == 503 and "dacore grade" in reply

    rows = term.hand_in({"bob.ipynb": works["other"]}, name="late.zip")
    assert rows["ann"]["manual_score"] == "2.5" and rows["bob"]["manual_score"] == ""
    status, reply = server.save(cards["bob"], score="2")
    assert status == 409 and "Another answer." in reply["work"] and reply["entry"]["earlier"] == "3"
    bob = server.cards()["bob"]
    assert server.save(bob, comment="A comment settles no mark")[1]["entry"]["earlier"] == "3"
    assert server.save(bob, score="2")[0] == 200

    term.write({"list.csv": b"Name\nann\nbob\ncat\n"})
    assert term.grade("--roster", "list.csv", "--auto-only", source=None) == 0
    printed, status = server.stop()
    assert status == 0 and "up to date" in printed and "without --auto-only" in printed
    assert term.rows()["bob"]["manual_score"] == "2"
    feedback = (term.root / "marks" / "feedback" / LAB / "ann.html").read_text("utf-8")
    assert "Nearly: <math>" in feedback and f"base64,{DOT}" in feedback
    assert "<script" not in feedback


def test_a_class_is_marked_by_keyboard(term, works, server, browser):
    page, errors = browser.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(server.address)
    ann, bob, cat = (page.locator("article").nth(i) for i in range(3))
    expect(page.locator("#model")).to_contain_text("Model answer: linearity.")
    expect(ann.locator("math msup")).to_be_visible()
    expect(ann.locator("img")).to_have_js_property("naturalWidth", 1)
    expect(ann).to_contain_text("<script>")

    page.keyboard.type("9\n")
    expect(ann).to_contain_text("from 0 to 3")
    page.keyboard.type("2")
    page.keyboard.press("Tab")
    page.keyboard.type("Say <b>why</b>.\n1.5a\n")
    expect(page.locator("#progress")).to_have_text("2 of 3 marked.")
    expect(cat.locator("input")).to_be_focused()
    expect(bob).to_contain_text("Saved.")
    assert held(term, "ann") == (2, False, "Say <b>why</b>.")
    assert held(term, "bob") == (1.5, False, "Say <b>why</b>.")

    with closing(sqlite3.connect(term.root / "marks" / "gradebook.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        page.get_by_role("button", name="Mark 1 empty").click()
        expect(page.locator("#unsaved")).to_have_text("1 not saved: show", timeout=30_000)
        assert Axe().run(page).violations_count == 0
    expect(page.locator("#progress")).to_have_text("3 of 3 marked.", timeout=30_000)

    term.hand_in({"bob.ipynb": works["other"]}, name="late.zip")
    bob.locator("input").fill("3")
    page.keyboard.press("Enter")
    expect(bob).to_contain_text("Another answer.")
    assert held(term, "bob")[:2] == (1.5, True)
    page.keyboard.press("ArrowUp")
    page.keyboard.press("Enter")
    expect(bob).to_contain_text("Saved.")

    page.get_by_role("button", name="Update reports").click()
    expect(page.locator("#reports")).to_contain_text("up to date", timeout=30_000)
    assert [row["manual_score"] for row in term.rows().values()] == ["2", "3", "0"]

    page.get_by_label("Hide names").click()
    expect(page.locator("article h2")).to_have_text(["Answer 1", "Answer 2", "Answer 3"])
    assert not re.search(r"\b(ann|bob|cat)\b", page.content())
    assert page.title() != "ran" and not errors


def test_a_folder_with_nothing_to_mark_is_refused(term, capsys):
    assert main(["mark", str(term.root / "nowhere")]) == 1
    assert "holds no marks" in capsys.readouterr().err and not (term.root / "nowhere").exists()
    term.write({"class/ann.ipynb": term.work("lab9")})
    term.grade(lab="lab9")
    assert main(["mark", str(term.root / "marks")]) == 1
    assert "has a written answer" in capsys.readouterr().err
