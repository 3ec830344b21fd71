"""A progress bar for long runs: text in a terminal, and a widget in a notebook."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")


def tracked(items: Sequence[Item], show: bool, unit: str = "step") -> Iterable[Item]:
    """The items, counted off on a bar if ``show``."""
    if not show:
        return items
    from tqdm.auto import tqdm

    return tqdm(items, unit=unit)


@contextmanager
def counter(show: bool, unit: str) -> Iterator[Callable[[], object]]:
    """A function to call after each ``unit`` of a search, whose length is not known."""
    if not show:
        yield lambda: None
        return
    from tqdm.auto import tqdm

    with tqdm(unit=unit) as bar:
        yield bar.update
