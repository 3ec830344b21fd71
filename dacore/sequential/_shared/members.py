"""Draw the members of an ensemble, and carry them forward."""

import zlib
from typing import Any

import numpy as np

from dacore._core.arrays import Array, Seed, as_count, as_finite, own_generator
from dacore._core.memory import require_memory
from dacore._core.system import System
from dacore.estimate import Estimate
from dacore.sequential._shared.piece import Piece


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
    rows, n = as_finite("initial", system.by_state_labels("initial", initial)), len(system.xb)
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


class Sample:
    """The members that a run starts with, and its random stream: new, or as ``after`` left them."""

    def __init__(
        self, piece: Piece, name: str, count: Any, *, default: int, initial: Any, rng: Seed
    ) -> None:
        self._piece, self.rng, carried = piece, own_generator(rng), piece.carried
        self._checksum = None  # of `initial`, so that every piece may be given the same options
        if initial is not None or not carried:
            self.first = first_members(piece.system, name, count, default, initial, self.rng)
        if initial is not None:
            self._checksum = zlib.crc32(self.first.tobytes())
        if not carried:
            piece.system.require_no_clock()  # just once, as it uses up any random draws inside M
            return
        if initial is not None and self._checksum != carried["initial"]:
            raise ValueError(
                f"initial and after cannot both say where to start: after holds its own {name}. "
                "Leave out one of them"
            )
        self.first, self._checksum = carried["members"], carried["initial"]
        self.rng.bit_generator.state = carried["stream"]
        if count is not None and as_count(name, count, 2) != len(self.first):
            raise ValueError(f"{name} must be {len(self.first)}, as in after; got {count}")

    def finish(self, estimate: Estimate, members: Array, **state: Any) -> Estimate:
        stream = self.rng.bit_generator.state
        return self._piece.finish(
            estimate, members=members, stream=stream, initial=self._checksum, **state
        )
