"""One kernel in a scratch folder, run a cell at a time under limits of time and memory."""

import contextlib
import glob
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty
from threading import Event
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager

from dacore.course._labs.notebooks.reading import pictures
from dacore.course._labs.running import inside
from dacore.course._labs.running.sandbox import Sandbox

_POLL = 0.1  # seconds between looks at the time and the memory
_SEARCH = 1  # seconds between searches for new processes, which cost more
_PATIENCE = 3  # a cell may take this many times its processor time, on the clock
_GRACE = 5  # seconds for an interrupted cell to stop
_START = 300
_MOST_OUTPUTS = 1100
_MOST_TEXT = 21_000
_MOST_KEPT = 20_000_000  # characters of output, for the whole notebook
_INTACT = f"__import__('sys').modules['{inside.__name__}'].checker_is_intact()"


class Cancelled(Exception):
    """The user stopped the run."""


class CannotRun(Exception):
    """The notebook could not be run to its end. The message is a sentence."""


@dataclass(frozen=True)
class Limits:
    """Processor seconds for a cell, and gigabytes for a kernel."""

    seconds: float
    gigabytes: float

    @property
    def bytes(self) -> int:
        return round(self.gigabytes * 2**30)


@dataclass(frozen=True)
class Setting:
    """How kernels are run. ``files`` is a folder whose data files the lab needs beside it.

    Those named in ``left_out`` are not copied. Tests give partial credit only if ``is_marking``.
    """

    limits: Limits
    sandbox: Sandbox = Sandbox()
    files: Path | None = None
    cancelled: Event = field(default_factory=Event)
    left_out: Sequence[str] = ()
    is_marking: bool = False


@dataclass
class Outcome:
    """``fault`` says why a cell was stopped, and completes a sentence about it."""

    outputs: list[dict[str, Any]] = field(default_factory=list)
    error: dict[str, Any] | None = None
    fault: str | None = None
    tampered: bool = False
    message: str = ""  # why a test gave only part of its points


class Kernel:
    def __init__(self, manager: KernelManager, client: Any, setting: Setting) -> None:
        self._manager, self._client, self._setting = manager, client, setting
        self._process = psutil.Process(manager.provisioner.pid)  # type: ignore[union-attr]
        self._family = [self._process]
        self._found_at = -math.inf
        self._room = _MOST_KEPT
        self._last_idle: str | None = None  # the request whose output was last seen to end
        self.alive = True

    def run(self, source: str) -> Outcome:
        """Run a cell. One that overruns is interrupted; if that fails, the kernel is given up."""
        limits, outcome = self._setting.limits, Outcome()
        request = self._client.execute(
            source, allow_stdin=False, stop_on_error=False, user_expressions={"intact": _INTACT}
        )
        started, spent, interrupted = time.monotonic(), self._usage()[0], None
        while True:
            finished = self._listen(request, outcome)
            if self._setting.cancelled.is_set():
                raise Cancelled
            now, (seconds, memory) = time.monotonic(), self._usage()
            if memory > limits.bytes:
                return self._give_up(outcome, f"used more than {limits.gigabytes:g} GB of memory")
            if finished:
                return outcome
            if not self._manager.is_alive():
                return self._give_up(outcome, outcome.fault or "crashed the kernel")
            if interrupted and now - interrupted > _GRACE:
                return self._give_up(outcome, outcome.fault)
            is_late = max(seconds - spent, (now - started) / _PATIENCE) > limits.seconds
            if is_late and not interrupted:
                outcome.fault, interrupted = f"did not end within {limits.seconds:g} s", now
                self._manager.interrupt_kernel()

    def kill(self) -> None:
        self._find_family()
        for process in reversed(self._family):
            with contextlib.suppress(psutil.Error):
                process.kill()

    def _give_up(self, outcome: Outcome, fault: str | None) -> Outcome:
        self.alive, outcome.fault = False, fault
        return outcome

    def _listen(self, request: str, outcome: Outcome) -> bool:
        """Gather output for a moment. Return whether the cell has finished."""
        until, is_idle = time.monotonic() + _POLL, False
        while not is_idle and (wait := until - time.monotonic()) > 0:
            is_idle = self._receive(request, outcome, wait)
        try:
            while True:
                reply = self._client.shell_channel.get_msg(timeout=_POLL if is_idle else 0)
                if reply["parent_header"].get("msg_id") == request:
                    break
        except Empty:
            return False
        # The reply can overtake the last output. In a flood, the closing message can be lost.
        until = time.monotonic() + _GRACE
        while self._last_idle != request and time.monotonic() < until:
            self._receive(request, outcome, _POLL)
        _read_reply(reply["content"], outcome)
        return True

    def _receive(self, request: str, outcome: Outcome, wait: float) -> bool:
        """Take in one message. Return whether it closes the cell's output."""
        try:
            message = self._client.iopub_channel.get_msg(timeout=wait)
        except Empty:
            return False
        if message["parent_header"].get("msg_id") != request:
            return False
        if message["content"].get("execution_state") == "idle":
            self._last_idle = request
            return True
        if message["msg_type"] == "execute_result":
            match message["content"]["data"]:
                case {"application/json": {"message": str(text)}}:
                    outcome.message = _short(text)
        output = _harmless(message["msg_type"], message["content"])
        if output:
            size = len(str(output))
            fits = size < self._room and len(outcome.outputs) < _MOST_OUTPUTS
            if fits or (output["output_type"] == "execute_result" and size < 200):  # a score
                self._room -= size
                outcome.outputs.append(output)
        return False

    def _find_family(self) -> None:
        self._found_at = time.monotonic()
        with contextlib.suppress(psutil.Error):
            self._family = [self._process, *self._process.children(recursive=True)]

    def _usage(self) -> tuple[float, int]:
        """Processor seconds and bytes of memory, for the kernel and all that it has started."""
        if time.monotonic() - self._found_at > _SEARCH:
            self._find_family()
        seconds, memory = 0.0, 0
        for process in self._family:
            with contextlib.suppress(psutil.Error):
                seconds += sum(process.cpu_times()[:4])
                memory += process.memory_info().rss
        return seconds, memory


@contextlib.contextmanager
def start_kernel(setting: Setting) -> Iterator[Kernel]:
    """A kernel of this very Python, whatever kernel the notebook names."""
    is_posix = sys.platform != "win32"
    parent = "/tmp" if is_posix and len(tempfile.gettempdir()) > 60 else None  # for socket names
    with contextlib.ExitStack() as stack:
        folder = tempfile.TemporaryDirectory(
            prefix="dacore-", dir=parent, ignore_cleanup_errors=True
        )
        scratch = Path(stack.enter_context(folder)).resolve()
        work = scratch / "work"
        if setting.files and setting.files.is_dir():
            ignore = shutil.ignore_patterns("*.ipynb", ".*", *map(glob.escape, setting.left_out))
            shutil.copytree(setting.files, work, ignore=ignore)
        work.mkdir(exist_ok=True)

        manager = _manager(setting.sandbox, scratch, is_posix)
        variables = setting.sandbox.variables(scratch)
        variables[inside.MEMORY_VARIABLE] = str(setting.limits.bytes)
        variables["NBGRADER_EXECUTION"] = "autograde" if setting.is_marking else "validate"
        silent = subprocess.DEVNULL
        manager.start_kernel(cwd=os.fspath(work), env=variables, stdout=silent, stderr=silent)
        stack.callback(manager.shutdown_kernel, now=True)
        client = manager.client(context=manager.context)
        client.start_channels(stdin=False, hb=False, control=False)
        stack.callback(client.stop_channels)
        kernel = Kernel(manager, client, setting)
        stack.callback(kernel.kill)
        try:
            client.wait_for_ready(timeout=_START)
        except RuntimeError as error:
            raise CannotRun(f"The kernel did not start ({error}).") from None
        yield kernel


def _manager(sandbox: Sandbox, scratch: Path, is_posix: bool) -> KernelManager:
    start = f"from {inside.__name__} import main; main()"
    connection = scratch / "kernel.json"
    command = sandbox.wrap([sys.executable, "-P", "-c", start, "-f", str(connection)], scratch)

    class Manager(KernelManager):
        # A signal would reach bubblewrap, and not the kernel inside it.
        kernel_spec = KernelSpec(argv=command, interrupt_mode="message" if is_posix else "signal")

    # Socket files work with no network, and two kernels cannot race for one as for a port.
    sockets = {"transport": "ipc", "ip": str(scratch / "socket")} if is_posix else {}
    return Manager(connection_file=str(connection), **sockets)


def _read_reply(content: dict[str, Any], outcome: Outcome) -> None:
    if content["status"] == "ok":
        intact = content.get("user_expressions", {}).get("intact", {})
        outcome.tampered = intact.get("data", {}).get("text/plain") != "True"
    else:
        outcome.error = {
            "output_type": "error",
            "ename": _short(content.get("ename", "Error"))[:100],
            "evalue": _short(content.get("evalue", "")),
            "traceback": [_short(line) for line in content.get("traceback", [])[-20:]],
        }


def _harmless(kind: str, content: dict[str, Any]) -> dict[str, Any] | None:
    """An output with only its text and pictures: Formgrader would run any script in it."""
    if kind == "stream":
        name = "stderr" if content["name"] == "stderr" else "stdout"
        return {"output_type": kind, "name": name, "text": _short(content["text"])}
    if kind in ("display_data", "execute_result"):
        text = _short(content["data"].get("text/plain", ""))
        data = {"text/plain": text, **pictures(content["data"])}
        count = {"execution_count": None} if kind == "execute_result" else {}
        return {"output_type": kind, "data": data, "metadata": {}, **count}
    return None


def _short(text: Any) -> str:
    return str(text)[:_MOST_TEXT].encode(errors="replace").decode()
