"""`dacore release`: make the student versions in labs/ from the sources in solutions/."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from dacore.course._labs import audit
from dacore.course._labs.notebooks.manifest import (
    FOLDER,
    ReleasedCell,
    followed_by,
    make_manifest,
    manifest_path,
    read_editions,
)
from dacore.course._shared.material import current_checkout
from dacore.course._shared.tools import CourseError, environment, require


def release(*, check: bool, amend: bool = False) -> int:
    """With ``amend``, the edition that is replaced is not kept: no student has it."""
    checkout = current_checkout()
    require("nbgrader")
    wanted = student_versions(checkout)
    labs = checkout / "labs"
    stale = [
        name
        for name, content in wanted.items()
        if not (labs / name).is_file() or _lines((labs / name).read_bytes()) != _lines(content)
    ]
    folders = {path.parent.name for path in labs.glob("*/*.ipynb")}
    orphans = sorted(folders - {name.parts[0] for name in wanted} - {".ipynb_checkpoints"})
    if check and stale:
        names = ", ".join(f"labs/{name.as_posix()}" for name in stale)
        raise CourseError(f"out of step with solutions/: {names}. Run `dacore release`")
    for name in stale:
        if name.parts[0] == FOLDER and not amend:
            _keep_edition(checkout, name.stem, wanted[name])
        if name.parts[0] != FOLDER and (labs / name).exists() and not _is_untouched(labs / name):
            print(f"labs/{name.as_posix()} may hold work: kept a copy in {_back_up(labs, name)}")
        (labs / name).parent.mkdir(parents=True, exist_ok=True)
        (labs / name).write_bytes(wanted[name])
        print(f"Wrote labs/{name.as_posix()}")
    if orphans:
        raise CourseError(f"no source in solutions/ for {', '.join(orphans)}, which is in labs/")
    print("labs/ is in step with solutions/.")
    return 0


def student_versions(checkout: Path) -> dict[Path, bytes]:
    """Every file that labs/ should hold. nbgrader runs on a copy, away from any gradebook."""
    import nbformat

    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        shutil.copytree(checkout / "solutions", scratch / "solutions")
        shutil.copy(checkout / "nbgrader_config.py", scratch)
        result = subprocess.run(
            [sys.executable, "-m", "nbgrader", "generate_assignment", "--assignment=*", "--no-db"],
            cwd=scratch,
            env=environment(),
            capture_output=True,
            text=True,
        )
        if result.returncode:
            log = result.stderr.replace(str(scratch.resolve()), str(checkout)).splitlines()
            cause = "\n".join(line for line in log if line[:1] != " " and "| INFO]" not in line)
            raise CourseError(f"nbgrader could not make the student versions.\n{cause}")
        files = sorted(path for path in (scratch / "labs").rglob("*") if path.is_file())
        wanted = {path.relative_to(scratch / "labs"): path.read_bytes() for path in files}

    faults = []
    for name in [name for name in wanted if name == Path(name.stem, f"{name.stem}.ipynb")]:
        lab = name.stem
        source = nbformat.read(checkout / "solutions" / name, 4)
        student = nbformat.reads(wanted[name].decode(), 4)
        faults += [f"{lab}: {fault}" for fault in audit.faults(source, student)]
        for remark in audit.remarks(source):
            print(f"{lab}: {remark}")
        for other in [other for other in wanted if other.parts[0] == lab and other != name]:
            if audit.is_secret(other, wanted[other], source, student):
                print(f"solutions/{other.as_posix()} is part of the answers, and is not released.")
                del wanted[other]
        wanted[manifest_path(lab)] = make_manifest(student)
    if faults:
        raise CourseError("\n".join(["nothing was released.", *faults]))
    return wanted


def _keep_edition(checkout: Path, lab: str, successor: bytes) -> None:
    """Keep the manifest that is about to be replaced, as students may hold its notebook."""
    manifest = checkout / "labs" / manifest_path(lab)
    if not manifest.is_file():
        return
    editions = read_editions(checkout, lab)
    cells = [ReleasedCell(**cell) for cell in json.loads(successor)["cells"]]
    old, new = editions[-1].number, followed_by(editions, cells)[-1].number
    if new == old:
        return
    kept = checkout / "labs" / manifest_path(lab, old)
    if not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        shutil.copyfile(manifest, kept)
    print(f"{lab} is now edition {new}. Notebooks of edition {old} will still be recognised.")


def _lines(content: bytes) -> list[bytes]:
    return content.splitlines()  # the same on Windows


def _is_untouched(path: Path) -> bool:
    """Is this an earlier release, with every cell as nbgrader wrote it and nothing run?"""
    import nbformat
    from nbgrader.utils import compute_checksum

    try:
        return all(
            cell.metadata.nbgrader.checksum == compute_checksum(cell) and not cell.get("outputs")
            for cell in nbformat.read(path, as_version=4).cells
        )
    except (AttributeError, KeyError, ValueError, nbformat.ValidationError):
        return False


def _back_up(labs: Path, name: Path) -> Path:
    backups = labs.parent / "backups"
    backups.mkdir(exist_ok=True)
    folder = tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d-%H%M%S-"), dir=backups)
    return Path(shutil.copy2(labs / name, folder))
