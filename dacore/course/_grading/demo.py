"""`dacore grade --demo`: one lab's whole path, from Moodle's download to the upload."""

from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from dacore.course._grading import samples
from dacore.course._grading.command import grade
from dacore.course._grading.console import say
from dacore.course._grading.marks.folder import look_at_folder, open_folder, write
from dacore.course._grading.marks.gradebook import existing_gradebook
from dacore.course._grading.options import Options
from dacore.course._labs.lab import Lab, load_lab
from dacore.course._shared.material import current_checkout
from dacore.course._shared.tools import CourseError, command_line

_DUE = datetime(2026, 10, 1, 23, 59)
_A, _B, _C, _D, _E, _F, _G = ((f"Sample {x}", 101 + i) for i, x in enumerate("ABCDEFG"))
_LATE = """penalty_per_day = 10  # percent of the maximum

[{lab}]
due = {due:%Y-%m-%d %H:%M}

[{lab}.extensions]
"Sample C" = 2  # days
"""


def demo(name: str, options: Options, out: Path) -> int:
    lab = load_lab(current_checkout(), name)
    files = out / "samples" / lab.name
    if look_at_folder(out).labs() and not files.parent.exists():
        raise CourseError(f"{out} holds real marks. Name another folder for the samples")
    with open_folder(out):
        for file, content in _sample_files(lab).items():
            write(files / file, content)

    def step(title: str, source: str, **extra: Path) -> None:
        flags = [word for flag, path in extra.items() for word in (f"--{flag}", str(path))]
        line = command_line("grade", name, str(files / source), "--out", str(out), *flags)
        print(f"\n== {title}\n$ {line}")
        given = replace(options, roster=extra.get("roster"), late=extra.get("late"))
        grade(name, replace(given, source=files / source), out)

    step(
        "1. The download at the due date, with Moodle's grading worksheet",
        "first.zip",
        roster=files / "worksheet-first.csv",
        late=files / "late.toml",
    )
    step(
        "2. Two days on: Sample F is late, and Sample C, who has an extension, has resubmitted",
        "late.zip",
        roster=files / "worksheet-late.csv",
    )
    print(f"\n== 3. The written answers\n$ {command_line('mark', str(out))}")
    say("In place of that page, the demonstration enters marks for all but Sample D.")
    _mark_by_hand(lab, out)
    step("4. The first download again: Sample C's second version still counts", "first.zip")
    return 0


def _sample_files(lab: Lab) -> dict[str, bytes]:
    first = {
        _A: samples.signed(samples.sample_notebook(lab), _A[0]),
        _B: samples.signed(samples.sample_notebook(lab, 0.5), _B[0]),
        _C: samples.signed(samples.with_wrong_sign(lab), _C[0]),
        _D: samples.signed(samples.with_crash(lab), _D[0]),
        _E: samples.signed(samples.sample_notebook(lab), _E[0])[:500],
    }
    late = {
        _C: samples.signed(samples.sample_notebook(lab), _C[0]),
        _F: samples.signed(samples.with_wrong_sign(lab), _F[0]),
    }
    times: dict[tuple[str, int], datetime | None] = dict.fromkeys([*first, _F, _G])
    times |= dict.fromkeys(first, _DUE - timedelta(hours=3))
    later = times | dict.fromkeys(late, _DUE + timedelta(hours=34))

    def download(work: dict[tuple[str, int], bytes]) -> bytes:
        folders = {f"{name}_{n}_assignsubmission_file": text for (name, n), text in work.items()}
        return samples.zipped({f"{folder}/{lab.path.name}": t for folder, t in folders.items()})

    return {
        "first.zip": download(first),
        "late.zip": download(late),
        "worksheet-first.csv": samples.worksheet(times),
        "worksheet-late.csv": samples.worksheet(later),
        "late.toml": _LATE.format(lab=lab.name, due=_DUE).encode(),
    }


def _mark_by_hand(lab: Lab, out: Path) -> None:
    with open_folder(out) as folder, existing_gradebook(folder) as gradebook:
        for record in folder.records(lab.name):
            if record.reason or record.identity.name == _D[0]:
                continue
            for exercise in (exercise for exercise in lab.exercises if exercise.is_manual):
                where = (exercise.id, lab.name, lab.name, record.student)
                mark = gradebook.find_grade(*where)
                if mark.manual_score is None:
                    mark.manual_score = exercise.points if exercise.id in record.answers else 0
                    mark.needs_manual_grade = False
                    gradebook.find_comment(*where).manual_comment = "A sample comment."
        gradebook.db.commit()
