"""The pictures that a live slider has drawn, kept for as long as they must still be right."""

import contextlib
import inspect
from collections import OrderedDict
from collections.abc import Callable
from typing import Any

from IPython import get_ipython

_MOST_CHARACTERS = 12_000_000  # for one figure: 100 to 200 pictures


class KeptPictures:
    """The latest pictures by slider position, dropped when ``draw`` might give others.

    That is when any cell has run, since it may have changed anything, and when a name that
    ``draw`` can see has been bound to something else.
    """

    def __init__(self, draw: Callable[..., Any]) -> None:
        self._draw = draw
        self._pictures: OrderedDict[tuple[int, ...], str] = OrderedDict()
        self._state: list[int] = []
        self._functions: list[Any] = []

    def get(self, indices: tuple[int, ...], make: Callable[[tuple[int, ...]], str]) -> str:
        """The picture for these positions, from ``make`` unless it is kept."""
        if self._state != _state(_visible_to(self._draw)):
            self._pictures.clear()
        if indices not in self._pictures:
            self._pictures[indices] = make(indices)
        self._pictures.move_to_end(indices)
        picture = self._pictures[indices]
        while sum(map(len, self._pictures.values())) > _MOST_CHARACTERS:
            self._pictures.popitem(last=False)
        values = _visible_to(self._draw)
        self._state = _state(values)
        # While an old function is held here, a new one cannot be given its id.
        self._functions = [value for value in values if callable(value)]
        return picture


def _visible_to(draw: Callable[..., Any]) -> list[Any]:
    function = inspect.unwrap(getattr(draw, "func", draw))  # `func` is that of a partial
    values = list(getattr(function, "__globals__", {}).values())
    for cell in getattr(function, "__closure__", None) or ():
        with contextlib.suppress(ValueError):  # a name that has no value yet
            values.append(cell.cell_contents)
    return values


def _state(values: list[Any]) -> list[int]:
    cells_run = getattr(get_ipython(), "execution_count", 0)
    return [cells_run, *map(id, values)]
