"""Sample notebooks, made from any lab's solution, and the files that Moodle would put them in."""

import csv
import io
import json
import re
import zipfile
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from dacore.course._labs.lab import Lab
from dacore.course._labs.notebooks.manifest import STUDENT_ID

_WORKSHEET = (
    "Identifier,Full name,Email address,Status,Grade,Maximum Grade,Grade can be changed,"
    "Last modified (submission),Last modified (grade),Feedback comments"
)


def sample_notebook(lab: Lab, solved: float = 1) -> dict[str, Any]:
    """The student version, with the first ``solved`` share of its answers filled in."""
    notebook = json.loads(json.dumps(lab.master))
    solution = json.loads(lab.path.read_bytes())["cells"]
    released = {cell.id: cell for cell in lab.released}
    answers = [cell.id for cell in lab.released if cell.role in ("answer", "written")]
    for cell, original in zip(notebook["cells"], solution, strict=True):
        if (name := cell["metadata"].get("nbgrader", {}).get("grade_id")) is None:
            continue
        if name not in answers[: round(solved * len(answers))]:
            cell["source"] = released[name].source
        elif released[name].role == "written":
            cell["source"] = "A sample written answer."
        else:
            cell["source"] = re.sub(
                r" *### (BEGIN|END) SOLUTION\n?", "", "".join(original["source"])
            )
    return notebook


def with_wrong_sign(lab: Lab) -> dict[str, Any]:
    """Complete, but for a minus sign in the first function."""
    notebook = sample_notebook(lab)
    cell = _first_function(notebook)
    cell["source"] = re.sub(r"(?m)^    return (.+?)( +#.*)?$", r"    return -(\1)", cell["source"])
    return notebook


def with_crash(lab: Lab) -> dict[str, Any]:
    notebook = sample_notebook(lab)
    _first_function(notebook)["source"] = "import os\n\nos._exit(1)"
    return notebook


def signed(notebook: dict[str, Any], name: str) -> bytes:
    """The file that this student hands in, with their address as the STUDENT_ID."""
    for cell in notebook["cells"]:
        if cell["metadata"].get("nbgrader", {}).get("grade_id") == STUDENT_ID:
            cell["source"] = f'STUDENT_ID = "{_address(name)}"'
    return json.dumps(notebook).encode()


def zipped(files: Mapping[str, bytes]) -> bytes:
    """With no dates, like a download that says nothing of when work was handed in."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def worksheet(times: Mapping[tuple[str, int], datetime | None], maximum: float = 20) -> bytes:
    """Moodle's grading worksheet, for students given by name and number."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_WORKSHEET.split(","))
    for (name, number), time in times.items():
        status = "Submitted for grading" if time else "No submission"
        when = f"{time:%A}, {time.day} {time:%B %Y, %I:%M %p}" if time else "-"
        marks = ["", f"{maximum:.2f}", "Yes", when, "-", ""]
        writer.writerow([f"Participant {number}", name, _address(name), status, *marks])
    return text.getvalue().encode("utf-8-sig")


def _address(name: str) -> str:
    return f"{name.lower().replace(' ', '.')}@example.org"


def _first_function(notebook: dict[str, Any]) -> dict[str, Any]:
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    answers = [cell for cell in code if cell["metadata"].get("nbgrader", {}).get("solution")]
    return next((cell for cell in answers if "\n    return " in cell["source"]), answers[-1])
