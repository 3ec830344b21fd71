"""Where a kernel runs: its environment and, where bubblewrap works, the walls around it."""

import os
import shutil
import site
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import dacore
from dacore.course._shared.tools import environment

_SYSTEM = ("/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store")
_SETTINGS = ("/etc/ld.so.cache", "/etc/alternatives", "/etc/fonts", "/etc/localtime")
_INHERITED = ("PATH", "LANG", "LC_ALL", "TZ", "LD_LIBRARY_PATH", "PYTHONPATH")
_FIXED = {
    "DACORE_SLIDERS": "off",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "PIP_NO_INDEX": "1",  # `!pip install` must not change the marker's Python
    "PYTHONBREAKPOINT": "0",
    "PYTHONHASHSEED": "0",
    "PYTHONUTF8": "1",
    **{f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")},
    "VECLIB_MAXIMUM_THREADS": "1",
}


@dataclass(frozen=True)
class Sandbox:
    """With no ``bubblewrap``, there are no walls. ``private`` paths are kept out of sight.

    Python cannot store compiled modules from behind the walls, so every kernel would compile
    NumPy and Matplotlib again. One trusted run fills ``cache``, and the others read it.
    """

    bubblewrap: str | None = None
    private: Sequence[Path] = ()
    cache: Path | None = None
    fills_cache: bool = False

    def variables(self, scratch: Path) -> dict[str, str]:
        """The kernel's environment. This also puts a copy of the font cache in ``scratch``."""
        variables = environment()
        if self.bubblewrap:
            variables = {name: variables[name] for name in _INHERITED if name in variables}
            variables |= {"HOME": str(scratch), "PYTHONUSERBASE": site.getuserbase()}
        variables |= {**_FIXED, "IPYTHONDIR": str(scratch / "ipython")}
        if self.cache:
            fonts = self.cache / "matplotlib"
            if not self.fills_cache:  # Matplotlib ignores a folder that it cannot write to
                fonts = shutil.copytree(fonts, scratch / "matplotlib")
            variables["MPLCONFIGDIR"] = str(fonts)
            variables["PYTHONPYCACHEPREFIX"] = str(self.cache / "python")
            variables["PYTHONDONTWRITEBYTECODE"] = "" if self.fills_cache else "1"
        return variables

    def wrap(self, command: Sequence[str], scratch: Path) -> list[str]:
        """``command``, seeing only the system, Python, dacore and ``scratch``."""
        if not self.bubblewrap:
            return list(command)
        (scratch / "tmp").mkdir(exist_ok=True)
        mounts = [("--bind", scratch / "tmp", "/tmp"), *self._mounts()]
        if self.cache:
            mounts.append(("--bind" if self.fills_cache else "--ro-bind", self.cache, self.cache))
        return [
            self.bubblewrap,
            *("--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL"),
            *("--unsetenv", "JPY_PARENT_PID"),  # or the kernel takes itself for an orphan
            *(str(part) for mount in mounts for part in mount),
            *("--bind", str(scratch), str(scratch)),
            *("--proc", "/proc", "--dev", "/dev", "--remount-ro", "/", "--"),
            *command,
        ]

    def _mounts(self) -> list[tuple[str | Path, ...]]:
        python = [sys.prefix, sys.base_prefix, *site.getsitepackages(), site.getusersitepackages()]
        needed = {Path(dacore.__file__).parent, Path(sys.executable).resolve().parent}
        needed.update(map(Path, python))
        shown = {*map(Path, _SYSTEM + _SETTINGS), *needed, *(path.resolve() for path in needed)}
        mounts: list[tuple[str | Path, ...]] = [("--ro-bind-try", p, p) for p in sorted(shown)]
        # A private path is simply absent, unless it lies inside one of those, as /usr/src does.
        for path in (path.resolve() for path in self.private if path.exists()):
            for folder in shown:
                if path.is_relative_to(folder.resolve()):
                    seen = folder / path.relative_to(folder.resolve())
                    cover = ("--tmpfs",) if path.is_dir() else ("--ro-bind", os.devnull)
                    mounts.append((*cover, seen))
        return sorted(mounts, key=lambda mount: len(Path(mount[-1]).parts))


def find_sandbox(private: Sequence[Path]) -> tuple[Sandbox, str | None]:
    """The best sandbox here and, if it has no walls, why. bubblewrap can be present and fail."""
    program = shutil.which("bwrap")
    if program is None:
        return Sandbox(), "bubblewrap is not installed"
    sandbox = Sandbox(program, [*private, Path.home()])
    probe = "import ipykernel_launcher, importlib.util as u; assert u.find_spec('dacore')"
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        command = sandbox.wrap([sys.executable, "-P", "-c", probe], scratch)
        try:
            result = subprocess.run(
                command,
                cwd=scratch,
                env=sandbox.variables(scratch),
                capture_output=True,
                text=True,
                timeout=60,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            return Sandbox(), f"bubblewrap does not work here ({type(error).__name__})"
    if result.returncode:
        cause = result.stderr.strip().rpartition("\n")[2]
        return Sandbox(), f"bubblewrap does not work here ({cause})"
    return sandbox, None
