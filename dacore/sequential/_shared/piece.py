"""How every filter starts and ends, so that a run can be made in pieces with ``after=``.

A filter leaves its last state on the estimate that it returns. The next piece picks that up, and
sees a problem whose time 0 is its own first row. The step into that row is step -1.
"""

import copy
from typing import Any

import numpy as np

from dacore._core.forms import ObservationsLike
from dacore._core.labels import NO_DATES, Labels, dates_of
from dacore._core.system import System, system_of
from dacore._sensors import with_sensors
from dacore.estimate import Estimate
from dacore.problem import Problem
from dacore.sequential._shared.observations import Observations
from dacore.sequential._shared.record import Record
from dacore.sequential._shared.stacks import piece_of


class Piece:
    """One call of a filter: a whole run, or a part. One ``family`` shares a kind of state."""

    def __init__(
        self,
        problem: Problem,
        y: ObservationsLike,
        family: str,
        *,
        after: Estimate | None = None,
        gate: float | None = None,
    ) -> None:
        whole = system_of(problem)
        self.carried = {} if after is None else _ending_of(after, family, problem)
        earlier_dates = self.carried.get("dates", NO_DATES)
        self.y = whole.rows(y, earlier_dates)
        earlier = self.carried.get("rows", 0)
        self.system, marks = piece_of(problem, earlier, len(self.y), self.carried.get("stacks", {}))
        self.observations = Observations(self.system, self.y, gate)
        self._ending = {"family": family, "rows": earlier + len(self.y), "stacks": marks}
        self._ending["labels"] = whole.state_labels.known
        self._ending["columns"] = _columns_of(y, whole, self.carried.get("columns", []))
        dates = dates_of(y, len(self.y))
        self._ending["dates"] = np.append(earlier_dates, dates)[-2:] if len(dates) else NO_DATES
        if after is None and len(self.y) > 1:
            whole.warn_if_model_wraps()

    def has_step_into(self, k: int) -> bool:
        """Does a forecast come before row k? Only a fresh run's row 0 has none."""
        return k > 0 or bool(self.carried)

    def record(
        self, *, keep_covariance: bool = False, progress: bool, **extra: tuple[int, ...]
    ) -> Record:
        record = Record(self.y, len(self.system.xb), keep_covariance, **extra)
        record.rejected = self.observations.rejected
        if progress:
            record.show_progress()
        return record

    def finish(self, estimate: Estimate, **state: Any) -> Estimate:
        """Leave ``state`` on the estimate: only arrays and plain values, which any pickle holds."""
        self._ending |= state
        object.__setattr__(estimate, "_ending", self._ending)
        return with_sensors(estimate, self.system)


def _columns_of(y: Any, system: System, earlier: list[list]) -> list[list]:
    """The labels of y's columns. Those that the problem cannot place must keep their order."""
    labels = Labels(system.observation_labels.known, doubtful=earlier)
    if system.H.size > 1:
        labels.learn("y", y, -1)
    return labels.known or earlier


def _ending_of(after: Any, family: str, problem: Problem) -> dict[str, Any]:
    """A copy of the state that ``after`` ended in, which can thus be carried on many times."""
    if not isinstance(after, Estimate):
        raise TypeError(f"after must be a dacore.Estimate; got {type(after).__name__}")
    ending = getattr(after, "_ending", None)
    if ending is None:
        raise ValueError(
            "after must be an estimate just as a filter returned it; got one that holds no state "
            "to carry on from, as from a variational method, a blow-up or your own Estimate(...). "
            "Start a new problem from it: problem.replace(xb=..., B=...)"
        )
    if ending["family"] != family:
        raise ValueError(f"after must come from {family}; got the estimate of {ending['family']}")
    if after.mean.shape[1] != problem.n:
        raise ValueError(
            f"after must have {problem.n} component(s), as xb has; got {after.mean.shape[1]}"
        )
    for before, now in zip(ending["labels"], system_of(problem).state_labels.known, strict=False):
        if list(before) != list(now) and set(before) == set(now):
            raise ValueError(f"after must have its components in the order {now}; got {before}")
    return copy.deepcopy(ending)
