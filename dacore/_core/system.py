"""A problem after checking: what methods read instead of the user's own arguments."""

import copy
from functools import partial
from typing import Any

import numpy as np

from dacore._core import trust
from dacore._core.arrays import Array, as_finite, as_floats, as_observations, as_vector, short_way
from dacore._core.covariances import Covariance, FactoredCovariance, SquareRoot
from dacore._core.labels import NO_DATES, Labels, dates_of, is_labelled, warn_unless_steps
from dacore._core.operators import FunctionOperator, MatrixOperator, Operator, as_operator

# The axes of each argument that run over the components of the state.
_STATE_AXES: dict[str, tuple[int, ...]] = dict.fromkeys(["xb", "B", "M", "Q"], (-2, -1))
_STATE_AXES |= {"forcing": (-1,), "H": (-1,)}


class System:
    """The arguments of a problem in the uniform shape that methods work with."""

    def __init__(self, **given: Any) -> None:
        self.state_labels = Labels()
        for name, axes in _STATE_AXES.items():
            given[name] = self.state_labels.learn(name, given[name], *axes)
        self.xb = as_vector("xb", given["xb"])
        self.xb.flags.writeable = False
        n = len(self.xb)
        why = f"xb has {n} component(s)"
        self.B = self._background(given["B"], why)
        self.Q = None if given["Q"] is None else Covariance("Q", given["Q"], n, why, stack=True)
        self._forcing = None if given["forcing"] is None else _as_forcing(given["forcing"], n)
        std = self.B.typical_errors()
        known = (std == 0) & (self.xb != 0)
        if known.any() and self.Q is not None and self.Q.entries != 0:
            std = np.where(known, self.Q.typical_errors(), std)  # a better scale than xb itself
        self.M: Operator = as_operator("M", given["M"], self.xb, std, n)
        self.H: Operator = as_operator("H", given["H"], self.xb, std, None)
        p = self.H.size
        self.observation_labels = self._labels_from_H(given["H"])
        for name in ("R", "observation_period"):
            given[name] = self.observation_labels.learn(name, given[name], -2, -1)
        self.R = Covariance("R", given["R"], p, f"H returns {p} value(s)", stack=True)
        self._given_period = _as_period(given["observation_period"], p)
        self.period: Array | None = None
        if self._given_period is not None and np.isfinite(self._given_period).any():
            self.period = np.broadcast_to(self._given_period, p)
        if isinstance(self.H, FunctionOperator):
            self.H.period = self.period
        #: The pandas arguments, in order. `Problem.replace` passes them on with their labels.
        self.tables = {
            name: copy.deepcopy(table) for name, table in given.items() if is_labelled(table)
        }

    def _background(self, B: Any, why: str) -> Covariance:
        if not isinstance(B, SquareRoot):
            return Covariance("B", B, len(self.xb), why)
        if B._table is not None:
            B = SquareRoot(self.state_labels.learn("B's root", B._table, -2))
        return FactoredCovariance("B", B, len(self.xb), why)

    def _labels_from_H(self, H: Any) -> Labels:
        """H's own labels; and if it only picks out components, theirs."""
        labels, state = Labels(), self.state_labels.known
        if isinstance(self.H, MatrixOperator):
            labels.learn("H", H, -2)
            picks = self.H.picks() if state else None
        else:
            labels.learn("the result of H", self.H.example, -1)
            picks = None
        if picks is None:
            labels.doubtful = state
        else:
            labels.known += [
                [names[i] for i in picks] for names in state if len(names) == len(self.xb)
            ]
        return labels

    def arguments(self) -> dict[str, Any]:
        given = {"M": self.M, "H": self.H, "R": self.R, "B": self.B, "Q": self.Q}
        values = {name: part.value for name, part in given.items() if part is not None}
        values |= {"xb": self.xb, "forcing": self._forcing}
        return values | {"observation_period": self._given_period}

    def from_step(self, k: int) -> "System":
        """The same system, for a run in which a `TimeVarying` is told ``k`` at step 0."""
        later = copy.copy(self)
        later.M, later.H = copy.copy(self.M), copy.copy(self.H)
        for operator in later._functions():
            operator.first_step = k
        return later

    def difference(self, a: Array, b: Array) -> Array:
        """``a - b``, with angles taken the short way round. The last axis has all p values."""
        return short_way(a - b, self.period)

    def _functions(self) -> list[FunctionOperator]:
        return [part for part in (self.M, self.H) if isinstance(part, FunctionOperator)]

    @np.errstate(all="ignore")
    def require_repeatable(self, steps: int = 1, *, thorough: bool = False) -> None:
        """Refuse noise or a clock inside M or H. With no ``steps`` to take, M is not asked.

        Unless ``thorough``, a vectorized model with both derivatives of its own is taken at its
        word, so that a filter calls it exactly as often as the algorithm says.
        """
        for operator in self._functions():
            is_used = steps > 0 or operator is self.H
            is_trusted = operator.vectorized and operator.has_own_derivatives and not thorough
            if is_used and not is_trusted and not operator.is_repeatable():
                raise trust.not_a_function(operator.name)

    @np.errstate(all="ignore")
    def require_no_clock(self) -> None:
        """Refuse a clock, and allow noise: for methods that call M and H once for each member."""
        for operator in self._functions():
            called_once_a_step = operator is self.M and operator.vectorized
            if not (called_once_a_step or operator.is_repeatable()):
                trust.require_no_clock(operator.name, partial(operator, self.xb, 0))

    @np.errstate(all="ignore")
    def warn_if_model_wraps(self) -> None:
        """Try M round a whole turn of the first component that H reads as an angle."""
        if self.period is None or isinstance(self.M, MatrixOperator):
            return
        angle = int(np.isfinite(self.period).argmax())
        picks = self.H.picks() if isinstance(self.H, MatrixOperator) else None
        if picks:
            trust.warn_if_it_wraps(partial(self.M, k=0), self.xb, picks[angle], self.period[angle])

    def by_state_labels(self, name: str, value: Any) -> Any:
        """States, one in each row, with any pandas labels put in the order of ``xb``'s."""
        return self.state_labels.match(name, value, -1)

    def state(self, name: str, value: Any) -> Array:
        """Check one state, such as ``x0``."""
        return as_vector(name, self.state_labels.match(name, value, -2, -1), len(self.xb))

    def forcing(self, k: int | slice) -> Array | float:
        """The known term added between steps ``k`` and ``k + 1``."""
        if self._forcing is None:
            return 0.0
        return self._forcing[k] if self._forcing.ndim == 2 else self._forcing

    def require_steps(self, steps: int) -> None:
        """Refuse any stack whose length does not fit a run of ``steps`` steps."""
        forcing: Any = self._forcing
        stacks = [
            ("M", self.M.entries, "step"),
            ("Q", self.Q.entries if self.Q else None, "step"),
            ("forcing", len(forcing) if np.ndim(forcing) == 2 else None, "step"),
            ("H", self.H.entries, "time"),
            ("R", self.R.entries, "time"),
        ]
        for name, entries, each in stacks:
            expected = steps + 1 if each == "time" else steps
            if entries not in (None, expected):
                raise ValueError(
                    f"{name} must have {expected} entries, one for each {each} of a run with "
                    f"{steps} step(s) and {steps + 1} row(s) of y; got {entries}"
                )

    def rows(self, y: Any, earlier_dates: np.ndarray = NO_DATES) -> Array:
        """Check ``y`` against H, and return it as ``(times, p)`` in the order of H's values."""
        rows = as_observations(self.observation_labels.match("y", y, -1), self.H.size)
        dates = dates_of(y, len(rows))
        if len(dates):
            steps_differ = self.M.varies or (self.Q is not None and self.Q.entries is not None)
            dates, zone = np.append(earlier_dates, dates), getattr(y.index, "tz", None)
            warn_unless_steps(dates, zone, must_be_even=not steps_differ)
        return rows

    def observations(self, y: Any) -> Array:
        """Check ``y`` against this problem, and return it as ``(steps + 1, p)``."""
        rows = self.rows(y)
        self.require_steps(len(rows) - 1)
        return rows


def _as_forcing(value: Any, n: int) -> Array:
    forcing = as_finite("forcing", value)
    if n == 1 and forcing.ndim == 1 and len(forcing) != 1:
        forcing = forcing[:, None]
    if forcing.ndim > 2 or (forcing.ndim and forcing.shape[-1] != n):
        raise ValueError(
            f"forcing must be a scalar, or have shape ({n},) or (steps, {n}); "
            f"got shape {forcing.shape}"
        )
    forcing.flags.writeable = False
    return forcing


def _as_period(value: Any, p: int) -> Array | None:
    if value is None:
        return None
    period = as_floats("observation_period", value)
    if period.shape not in [(), (p,)] or not (period > 0).all():
        raise ValueError(
            f"observation_period must be one positive number, or {p} of them with np.inf for a "
            f"value that is not an angle; got {value}"
        )
    period.flags.writeable = False
    return period


def system_of(problem: Any) -> System:
    """The checked form of a problem: where every method starts."""
    system = getattr(problem, "_system", None)
    if not isinstance(system, System):
        raise TypeError(f"problem must be a dacore.Problem; got {type(problem).__name__}")
    return system
