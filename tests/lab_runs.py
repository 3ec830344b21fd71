"""Two ways to run a lab in a test: in this process, and through nbgrader on a real kernel."""

import contextlib
import io
import os
import sys
import warnings
from dataclasses import dataclass, field
from unittest.mock import patch

import matplotlib
import numpy as np
from nbgrader import converters
from nbgrader.api import Gradebook
from nbgrader.coursedir import CourseDirectory
from traitlets.config import PyFileConfigLoader

from dacore.course._shared.tools import environment
from dacore.teaching._checking import cell as checked_cell


@dataclass
class Ran:
    """By cell id: what each cell raised, the part marks offered to it, and what it wrote."""

    errors: dict = field(default_factory=dict)
    part_marks: dict = field(default_factory=dict)
    stderr: dict = field(default_factory=dict)


def run_here(cells, lab):
    """Run a rebuilt notebook with the lab's full tests, going on after an error as marking does."""
    ran, names = Ran(), {"__name__": "__main__"}

    def award(points, message):
        ran.part_marks[cell.id] = points
        return False  # so the test also raises

    def to_stderr(message, *_):  # as in a kernel, and not to pytest's summary
        sys.stderr.write(f"{message}\n")

    with (
        patch.object(checked_cell, "award", award),
        matplotlib.rc_context(),
        np.printoptions(),
        np.errstate(),
        patch.object(warnings, "showwarning", to_stderr),
    ):
        for cell in (cell for cell in cells if cell.cell_type == "code"):
            source = lab.full_tests[cell.id] if cell.role == "test" else cell.source
            with contextlib.redirect_stderr(io.StringIO()) as stderr:
                try:
                    exec(compile(source, cell.name, "exec"), names)
                except Exception as error:
                    ran.errors[cell.id or cell.name] = error
            ran.stderr[cell.id] = stderr.getvalue()
    return ran


def nbgrader(course, command, lab):
    """`nbgrader COMMAND LAB --force`, without the seconds that it takes to start."""
    converter = {"generate": converters.GenerateAssignment, "autograde": converters.Autograde}
    config = PyFileConfigLoader("nbgrader_config.py", str(course)).load_config()
    config.CourseDirectory.root = str(course)
    folders = CourseDirectory(config=config, assignment_id=lab)
    with patch.dict(os.environ, environment()):
        converter[command](coursedir=folders, config=config, force=True).start()


def gradebook(course):
    return Gradebook(f"sqlite:///{course / 'gradebook.db'}", "data-assimilation")
