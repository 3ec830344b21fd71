"""Refuse at once a request that cannot fit in memory, before the system swaps or kills it."""

import contextlib
import ctypes
import math
import os
import sys
from functools import cache
from pathlib import Path


@cache
def _capacity() -> float:
    """The bytes that this machine or container has."""
    if sys.platform == "win32":
        # MEMORYSTATUSEX, as eight 64-bit words. The first holds its size, the second the answer.
        status = (ctypes.c_uint64 * 8)(64)
        return status[1] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else math.inf
    limits = [math.inf]
    with contextlib.suppress(AttributeError, OSError, ValueError):  # Linux and macOS have these
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limit for limit in limits if limit > 0)  # sysconf gives -1 if it does not know


def require_memory(numbers: float, what: str, remedy: str) -> None:
    """Raise MemoryError unless so many float64 ``numbers`` could be held at once."""
    if 8 * numbers > _capacity():
        raise MemoryError(
            f"{what} would take {8e-9 * numbers:,.1f} GB, and this machine has "
            f"{1e-9 * _capacity():,.1f} GB. {remedy}"
        )


def require_matrices(name: str, size: int) -> None:
    """Refuse to expand ``name`` unless the handful of such matrices in an analysis would fit."""
    require_memory(
        6 * size**2,
        f"working with {name} as a {size} × {size} matrix",
        "Use a method that forms no such matrix: etkf, letkf, var3d or var4d",
    )
