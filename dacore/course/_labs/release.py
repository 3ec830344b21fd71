"""`dacore release`: make the student versions in labs/ from the sources in solutions/."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from dacore.course._labs.notebooks.manifest import FOLDER, make_manifest
from dacore.course._shared.material import current_checkout
from dacore.course._shared.tools import CourseError, environment, require


def release(*, check: bool) -> int:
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
        for path in files:
            if path.name == f"{path.parent.name}.ipynb":
                wanted[Path(FOLDER, f"{path.stem}.json")] = make_manifest(nbformat.read(path, 4))
        return wanted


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
