"""Draw the members of an ensemble, and carry them forward."""

from typing import Any

import numpy as np

from dacore._core.arrays import Array, as_count, as_finite
from dacore._core.memory import require_memory
from dacore._core.system import System


def draw(system: System, count: int, rng: np.random.Generator, *, exact: bool = False) -> Array:
    size = max(len(system.xb), system.H.size)
    require_memory(8 * count * size, f"working with {count} members", "Use fewer of them")
    white = rng.standard_normal((count, system.B.width))
    if exact:
        U, _, Vt = np.linalg.svd(white - white.mean(axis=0), full_matrices=False)
        white = np.sqrt(count - 1) * U @ Vt
    return system.xb + system.B.colour(white)


def first_members(
    system: System, name: str, count: Any, default: int, initial: Any, rng: np.random.Generator
) -> Array:
    """The user's ``initial`` rows, or else ``count`` draws; ``name`` is the count's own."""
    if initial is None:
        return draw(system, as_count(name, default if count is None else count, 2), rng)
    rows, n = as_finite("initial", initial), len(system.xb)
    rows = rows[:, None] if n == 1 and rows.ndim == 1 else rows
    if rows.shape[1:] != (n,) or len(rows) < 2 or count not in (None, len(rows)):
        raise ValueError(
            f"initial must have shape ({count or name}, {n}), with at least two rows; "
            f"got shape {rows.shape}"
        )
    return rows


def forecast_members(system: System, members: Array, k: int, rng: np.random.Generator) -> Array:
    """Take each member from step k to step k + 1, with a model error of its own."""
    members = system.M.each(members, k) + system.forcing(k)
    if system.Q is not None:
        members += system.Q.draw(rng, k, len(members))
    return members
