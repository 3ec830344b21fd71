"""The labels of pandas arguments: match components by them, and check the dates of y's rows."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

NO_DATES = np.empty(0, "datetime64[us]")
_UNEVEN = 1.5  # the longest interval over the shortest: months and summer time stay below this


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
                    f"{name} must have its labels in the order {_brief(other)}, as they are "
                    f"elsewhere, because they cannot be matched safely; got {_brief(labels)}. "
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


def dates_of(y: Any, rows: int) -> np.ndarray:
    """The date of each row of a pandas ``y``, in UTC if it has a zone; or none."""
    index: Any = getattr(y, "index", None)
    if hasattr(index, "to_timestamp"):  # periods
        index = index.to_timestamp()
    if not hasattr(index, "tz") or len(index) != rows:
        return NO_DATES
    return (index if index.tz is None else index.tz_convert(None)).to_numpy()


def warn_unless_steps(dates: np.ndarray, zone: Any, *, must_be_even: bool) -> None:
    """Methods take one model step for each row, so warn of dates that go back or leave a hole."""
    if len(dates) < 2:
        return
    import pandas  # there are dates, so the user has loaded it already

    written = pandas.DatetimeIndex(dates, tz="UTC").tz_convert(zone)
    intervals = np.diff(dates) / np.timedelta64(1, "s")
    if intervals.min() < 0 or (must_be_even and intervals.min() == 0):
        i, advice = intervals.argmin(), "Sort the rows by time, and give each time once"
    elif must_be_even and intervals.max() > _UNEVEN * intervals.min():
        days = written.tz_localize(None).to_numpy().astype("datetime64[D]")
        if (np.busday_count(days[:-1], days[1:]) == 1).all():
            return  # working days
        i = intervals.argmax()
        advice = "Put a row of NaN at each missing time, as asfreq and datasets.read_series do"
    else:
        return
    earlier, later = written[i : i + 2]
    warnings.warn(
        f"each row of y is taken to be one model step after the last, but {later} follows "
        f"{earlier}. {advice}. If that is one step, pass y.to_numpy()",
        RuntimeWarning,
        stacklevel=3,
    )
