"""The mark on an M or H that is told the time."""

from dataclasses import dataclass
from typing import Any

from dacore._core.arrays import Function


@dataclass(frozen=True)
class TimeVarying:
    """An ``M`` or ``H`` that depends on time, or on an input. It is called as ``f(x, k)``.

    ``k`` counts as it does for stacks: ``M`` goes from row ``k`` of ``y`` to row ``k + 1``, and
    ``H`` observes row ``k``. Methods may ask for any step, in any order and many times, so ``f``
    should look its input up by ``k``, and keep no clock of its own.

    If ``f`` has ``tangent(x, dx, k)``, ``adjoint(x, a, k)`` or ``vectorized``, they are used as
    for any model. The linear methods accept an ``f`` that is linear in ``x`` at every ``k``.

    >>> import dacore as da
    >>> inflow = [5, 0, 2]
    >>> tank = da.Problem(M=TimeVarying(lambda x, k: x / 2 + inflow[k]), H=1, R=1, xb=6, B=1)
    >>> da.free_run(tank, steps=3)[:, 0]
    array([6., 8., 4., 4.])
    """

    f: Function

    def __post_init__(self) -> None:
        if not callable(self.f) or isinstance(self.f, type | TimeVarying):
            raise TypeError(
                "f must be a function of the state and the step, f(x, k), or an object that is "
                f"called so; got {type(self.f).__name__}. A stack of matrices needs no TimeVarying"
            )

    def __call__(self, x: Any, k: int) -> Any:
        return self.f(x, k)
