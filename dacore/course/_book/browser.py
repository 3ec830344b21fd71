"""Find a Chromium, Chrome or Edge that is already on this machine."""

import os
import shutil
from pathlib import Path

from dacore.course._shared.tools import CourseError

_VARIABLE = "DACORE_BROWSER"
_COMMANDS = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"]
_COMMANDS += ["microsoft-edge", "microsoft-edge-stable", "msedge"]


def _usual_places() -> list[Path]:
    mac = [
        folder / f"{name}.app" / "Contents" / "MacOS" / name
        for name in ("Chromium", "Google Chrome", "Microsoft Edge")
        for folder in (Path("/Applications"), Path.home() / "Applications")
    ]
    windows = [
        Path(os.environ[folder], maker, "Application", program)
        for maker, program in [
            ("Chromium", "chrome.exe"),
            ("Google/Chrome", "chrome.exe"),
            ("Microsoft/Edge", "msedge.exe"),
        ]
        for folder in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
        if folder in os.environ
    ]
    return [*mac, *windows, Path("/opt/google/chrome/chrome"), Path("/snap/bin/chromium")]


def find_browser() -> str:
    """The browser's path: DACORE_BROWSER if it is set, else the first on PATH or in its place."""
    if chosen := os.environ.get(_VARIABLE):
        if path := shutil.which(os.path.expanduser(chosen)):
            return path
        raise CourseError(f"{_VARIABLE} must be the path of a browser's program; got {chosen!r}")
    for candidate in [*_COMMANDS, *map(str, _usual_places())]:
        if path := shutil.which(candidate):
            return path
    raise CourseError(
        f"this needs Chromium, Chrome or Edge. Install one, or set {_VARIABLE} to its path"
    )
