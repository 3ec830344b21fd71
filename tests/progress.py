"""A line of progress at a steady pace, in place of pytest's dots, which can stall for minutes."""

import threading
import time

import pytest


class Progress:
    """A plugin for the process that hands out the tests to pytest-xdist's workers."""

    def __init__(self, config, seconds=15):
        self.config, self.seconds = config, seconds
        self.total, self.done, self.failed, self.running = 0, 0, set(), []
        self.start, self.finished = time.monotonic(), threading.Event()

    def line(self):
        minutes, seconds = divmod(round(time.monotonic() - self.start), 60)
        files = sorted({nodeid.partition("::")[0].rpartition("/")[2] for nodeid in self.running})
        count = f"{self.done} of {self.total} done, {len(self.failed)} failed"
        return f"{minutes:2}:{seconds:02}  {count}; running {', '.join(files) or 'nothing'}"

    def say(self, text):
        terminal = self.config.pluginmanager.get_plugin("terminalreporter")
        terminal.write_line(text)
        terminal.flush()

    def keep_reporting(self):
        while not self.finished.wait(self.seconds):
            if self.total:
                self.say(self.line())

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtestloop(self):
        reporter = threading.Thread(target=self.keep_reporting, daemon=True)
        reporter.start()
        try:
            return (yield)
        finally:
            self.finished.set()
            reporter.join()

    def pytest_xdist_node_collection_finished(self, ids):
        self.total = len(ids)

    def pytest_runtest_logstart(self, nodeid):
        self.running.append(nodeid)

    def pytest_runtest_logfinish(self, nodeid):
        self.running.remove(nodeid)
        self.done += 1

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.failed.add(report.nodeid)
            self.say(f"FAILED {report.nodeid}")

    @pytest.hookimpl(wrapper=True)
    def pytest_report_teststatus(self):
        category, _letter, word = yield
        return category, "", word
