"""A problem after checking: what methods read instead of the user's own arguments."""

from typing import Any

import numpy as np

from dacore._core.arrays import Array, as_finite, as_observations, as_vector
from dacore._core.covariances import Covariance, FactoredCovariance, SquareRoot
from dacore._core.operators import Operator, as_operator


class System:
    """The arguments of a problem in the uniform shape that methods work with."""

    def __init__(self, *, M: Any, H: Any, R: Any, xb: Any, B: Any, Q: Any, forcing: Any) -> None:
        self.xb = as_vector("xb", xb)
        self.xb.flags.writeable = False
        n = len(self.xb)
        why = f"xb has {n} component(s)"
        form = FactoredCovariance if isinstance(B, SquareRoot) else Covariance
        self.B: Covariance = form("B", B, n, why)
        std = self.B.typical_errors()
        self.M: Operator = as_operator("M", M, self.xb, std, n)
        self.H: Operator = as_operator("H", H, self.xb, std, None)
        p = self.H.size
        self.R = Covariance("R", R, p, f"H returns {p} value(s)", stack=True)
        self.Q = None if Q is None else Covariance("Q", Q, n, why, stack=True)
        self._forcing = None if forcing is None else _as_forcing(forcing, n)

    def arguments(self) -> dict[str, Any]:
        given = {"M": self.M, "H": self.H, "R": self.R, "B": self.B, "Q": self.Q}
        values = {name: part.value for name, part in given.items() if part is not None}
        return {**values, "xb": self.xb, "forcing": self._forcing}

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

    def observations(self, y: Any) -> Array:
        """Check ``y`` against this problem, and return it as ``(steps + 1, p)``."""
        rows = as_observations(y, self.H.size)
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


def system_of(problem: Any) -> System:
    """The checked form of a problem: where every method starts."""
    system = getattr(problem, "_system", None)
    if not isinstance(system, System):
        raise TypeError(f"problem must be a dacore.Problem; got {type(problem).__name__}")
    return system
