"""Write everything that is read from the marks, from the output folder alone."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dacore.course._grading.marks.folder import Folder
from dacore.course._grading.marks.results import Result, read_results
from dacore.course._grading.reports.feedback import write_feedback
from dacore.course._grading.reports.summary import write_summary
from dacore.course._grading.reports.table import write_history, write_table
from dacore.course._grading.reports.term import write_term
from dacore.course._grading.reports.upload import Upload, write_upload


@dataclass(frozen=True)
class Reports:
    results: list[Result]
    table: Path
    summary: Path
    upload: Upload | None


def write_reports(folder: Folder, gradebook: Any, lab: str) -> Reports:
    """The tables hold every lab; the pages and the upload are those of this one."""
    everything = {name: read_results(folder, gradebook, name) for name in folder.labs()}
    results = everything.get(lab, [])
    table = write_table(folder, everything)
    write_term(folder, everything)
    write_history(folder, everything)
    write_feedback(folder, lab, [result for result in results if not result.is_missing])
    upload = write_upload(folder, lab, results)
    return Reports(results, table, write_summary(folder, lab, results, upload), upload)
