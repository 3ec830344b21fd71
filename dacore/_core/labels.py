"""Match pandas arguments by their labels, and not by their order."""

from collections.abc import Iterable
from typing import Any


def is_labelled(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and hasattr(value[0], "iloc")
    return hasattr(value, "iloc")


def row_labels(value: Any) -> list:
    return list(value.index) if hasattr(value, "iloc") else []


class Labels:
    """The lists of labels that the state, or a row of observations, is known by.

    An argument with the same labels as one of them is put in that order. One with quite other
    labels is taken by position. Anything between the two is refused. So is another order of a
    ``doubtful`` list: one that may describe these components, or may not.
    """

    def __init__(self, known: Iterable[list] = (), doubtful: Iterable[list] = ()) -> None:
        self.known, self.doubtful = list(known), list(doubtful)

    def learn(self, name: str, value: Any, *axes: int) -> Any:
        """``value`` in order along ``axes``, counted from the end. New labels are remembered."""
        if not is_labelled(value):
            return value
        if isinstance(value, list | tuple):  # of rows, or of matrices
            return [self.learn(name, item, *axes) for item in value]
        for axis in axes:
            if -axis <= value.ndim and value.shape[axis] > 1:
                axis += value.ndim
                value = value.take(self._order(name, list(value.axes[axis])), axis=axis)
        return value

    def match(self, name: str, value: Any, *axes: int) -> Any:
        """As `learn`, but for the argument of one run, which must leave no trace."""
        return Labels(self.known, self.doubtful).learn(name, value, *axes)

    def _order(self, name: str, labels: list) -> list[int]:
        position = {label: i for i, label in enumerate(labels)}
        same_size = [known for known in self.known if len(known) == len(labels)]
        for known in same_size:
            if labels == known:
                return list(range(len(labels)))
            if set(known) == set(labels) and len(position) == len(labels):
                return [position[label] for label in known]
        self.require_order(name, labels)
        self.known.append(labels)
        return list(range(len(labels)))

    def require_order(self, name: str, labels: list) -> None:
        """Refuse labels that would have to be moved."""
        for other in self.known + self.doubtful:
            if labels not in self.known and _clash(labels, other):
                raise ValueError(
                    f"{name} must have its labels in the order {_brief(other)}, as elsewhere in "
                    f"the problem, because they cannot be matched safely; got {_brief(labels)}. "
                    "Reorder it, or pass its .to_numpy() to have it taken by position"
                )


def _clash(labels: list, other: list) -> bool:
    """Is a shared label in another place? Row numbers count only if all of them are shared."""
    if len(labels) != len(other):
        return False
    shared = set(labels) & set(other)
    if set(labels) != set(other):
        shared = {label for label in shared if isinstance(label, str)}
    return any(
        mine != theirs and mine in shared for mine, theirs in zip(labels, other, strict=True)
    )


def _brief(labels: list) -> str:
    return str(labels) if len(labels) <= 6 else f"{str(labels[:5])[:-1]}, ...]"


def with_labels(values: Any, labels: list) -> Any:
    import pandas  # there are labels, so the user has loaded it already

    return pandas.Series(values, index=labels)
