"""A progress bar for long runs."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def tracked(items: Sequence[Item], show: bool, unit: str = "step") -> Iterable[Item]:
    """The items, counted off on a bar if ``show``: text in a terminal, a widget in a notebook."""
    if not show:
        return items
    from tqdm.auto import tqdm

    return tqdm(items, unit=unit)
