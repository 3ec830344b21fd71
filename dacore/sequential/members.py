"""Draw the members of an ensemble, and carry them forward."""

from typing import Any

import numpy as np

from dacore._core.arrays import Array, Seed, as_count, as_finite, own_generator
from dacore._core.memory import require_memory
from dacore._core.system import System, system_of
from dacore.problem import Problem

__all__ = ["draw_ensemble"]


def draw_ensemble(
    problem: Problem, members: int, rng: Seed = None, *, exact: bool = False
) -> Array:
    """Draw ``(members, n)`` states from the background, ``N(xb, B)``.

    With ``exact``, their sample mean is ``xb`` and their sample covariance ``B``, to round-off.
    That takes more members than components.

    >>> ensemble = draw_ensemble(Problem(M=1, H=1, R=1, xb=5, B=4), 3, rng=0, exact=True)
    >>> ensemble.mean().round(9).item(), ensemble.var(ddof=1).round(9).item()
    (5.0, 4.0)
    """
    system = system_of(problem)
    members = as_count("members", members, system.B.width + 1 if exact else 2)
    return _draw(system, members, own_generator(rng), exact)


def _draw(system: System, count: int, rng: np.random.Generator, exact: bool = False) -> Array:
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
        return _draw(system, as_count(name, default if count is None else count, 2), rng)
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
