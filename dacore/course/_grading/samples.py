"""A small class of sample submissions, made from any lab's solution."""

import json
import re
from pathlib import Path
from typing import Any

from dacore.course._grading.marks.folder import write
from dacore.course._labs.lab import Lab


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


def write_samples(lab: Lab, folder: Path) -> None:
    complete, mistaken, crashing = (sample_notebook(lab) for _ in range(3))
    for cell in _answers(mistaken)[:1]:
        cell["source"] = re.sub(r"(?m)^    return (.+)$", r"    return -(\1)", cell["source"])
    for cell in _answers(crashing)[:1]:
        cell["source"] = "import os\n\nos._exit(1)"
    files = {
        f"Sample A, complete/{lab.name}.ipynb": json.dumps(complete),
        f"Sample B, half done/{lab.name}.ipynb": json.dumps(sample_notebook(lab, 0.5)),
        f"Sample C, wrong sign/Copy of {lab.name} (1).ipynb": json.dumps(mistaken),
        "Sample D, crash.ipynb": json.dumps(crashing),
        "Sample E, cut short.ipynb": json.dumps(complete)[:500],
    }
    for name, text in files.items():
        write(folder / name, text.encode())


def _answers(notebook: dict[str, Any]) -> list[dict[str, Any]]:
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    return [cell for cell in code if cell["metadata"].get("nbgrader", {}).get("solution")]
