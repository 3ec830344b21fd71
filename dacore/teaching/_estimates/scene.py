"""What is to be drawn, checked and in one form: rows are times, even if there is only one."""

import dataclasses
from typing import Any

import numpy as np

from dacore._core.arrays import Array, as_floats, short_way
from dacore._core.labels import Labels
from dacore.estimate import Analysis, Estimate
from dacore.teaching._estimates.matching import observed_components


@dataclasses.dataclass(frozen=True)
class Scene:
    mean: Array
    variance: Array | None
    truth: Array | None
    y: Array  # with no columns, if none was given
    rejected: np.ndarray  # shaped as y
    component_of: dict[int, int]  # for each column of y that observes one directly
    y_names: list[str]
    times: np.ndarray
    time_name: str

    def unplaced(self) -> list[int]:
        """The columns of ``y`` that have readings, but belong on no component."""
        seen = np.flatnonzero(~np.isnan(self.y).all(axis=0))
        return [j for j in seen.tolist() if j not in self.component_of]


def scene_of(result: Any, y: Any, truth: Any) -> Scene:
    mean, variance = _moments(result)
    times, n = mean.shape
    labels = getattr(result, "_labels", {})
    y = Labels(labels.get("y", [])).match("y", y, -1)
    truth = Labels(labels.get("truth", [])).match("truth", truth, -1)
    rejected = getattr(result, "rejected", None)
    by_column = getattr(result, "innovation", None) if rejected is None else rejected
    p = None if by_column is None else by_column.shape[-1]
    rows = np.empty((times, 0)) if y is None else _rows("y", y, times, p)
    component_of, period = observed_components(result, rows), getattr(result, "_period", None)
    if period is not None:  # an angle is drawn on the same turn as the estimate
        for j, i in component_of.items():
            rows[:, j] = mean[:, i] + short_way(rows[:, j] - mean[:, i], period[j])
    axis, time_name = _time_axis([y, truth], times)
    return Scene(
        mean=mean,
        variance=variance,
        truth=None if truth is None else _rows("truth", truth, times, n),
        y=rows,
        rejected=np.zeros(rows.shape, bool) if rejected is None or y is None else rejected,
        component_of=component_of,
        y_names=_names(y, rows.shape[1]),
        times=axis,
        time_name=time_name,
    )


def _moments(result: Any) -> tuple[Array, Array | None]:
    if isinstance(result, Estimate):
        return result.mean, result.variance
    if isinstance(result, Analysis):
        if result.covariance is not None:
            return result.mean[None], np.diag(result.covariance)[None]
        if result.ensembles is not None:
            return result.mean[None], result.ensembles[-1].var(axis=0, ddof=1)[None]
        return result.mean[None], None
    if isinstance(result, np.ndarray) and result.ndim in (1, 2) and result.size:
        return as_floats("estimate", result).reshape(len(result), -1), None
    raise TypeError(
        "estimate must be an Estimate, an Analysis or an array of states, as the methods return; "
        f"got {type(result).__name__}"
    )


def _rows(name: str, value: Any, times: int, width: int | None) -> Array:
    given = as_floats(name, value)
    rows = given.reshape(times, -1) if given.ndim < 2 and times in (1, given.size) else given
    if rows.ndim != 2 or len(rows) != times or width not in (None, rows.shape[1]):
        raise ValueError(
            f"{name} must have shape ({times}, {width or 'p'}) to go with this estimate; "
            f"got shape {given.shape}"
        )
    return rows


def _names(y: Any, p: int) -> list[str]:
    """The names of a pandas ``y``; empty where there are none."""
    names = list(getattr(y, "columns", [getattr(y, "name", None)] * p))
    return [_literal(name) if isinstance(name, str) else "" for name in names]


def _literal(text: str) -> str:
    """Keep Matplotlib from reading what lies between two dollar signs as a formula."""
    return text.replace("$", r"\$")


def _time_axis(tables: list[Any], times: int) -> tuple[np.ndarray, str]:
    """The index of the first pandas argument, if it holds rising dates or numbers; else steps."""
    for table in tables:
        index: Any = getattr(table, "index", None)
        if not hasattr(index, "is_monotonic_increasing") or len(index) != times:
            continue
        if hasattr(index, "to_timestamp"):  # periods
            index = index.to_timestamp()
        if getattr(index, "tz", None) is not None:
            index = index.tz_localize(None)
        name = _literal(index.name) if isinstance(index.name, str) else "time"
        if index.dtype.kind == "m":
            return index.total_seconds().to_numpy(), f"{name} (s)"
        if index.dtype.kind == "M" or (index.dtype.kind in "iuf" and index.is_monotonic_increasing):
            return index.to_numpy(), name
    return np.arange(times), "step"
