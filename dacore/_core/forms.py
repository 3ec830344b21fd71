"""The forms in which users may give a problem, as types. Sizes are checked when it runs."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeAlias

from dacore._core.covariances import SquareRoot
from dacore._core.time_varying import TimeVarying


class _Table(Protocol):  # a NumPy array or scalar, or a pandas Series or DataFrame
    def __array__(self) -> Any: ...


class _Sparse(Protocol):
    def tocsr(self) -> Any: ...


# The nesting is spelled out because a recursive alias would let a string pass as a sequence.
_Item: TypeAlias = float | _Table
Numbers: TypeAlias = _Item | Sequence[_Item | Sequence[_Item | Sequence[_Item]]]
ObservationsLike: TypeAlias = _Item | Sequence[_Item | None | Sequence[_Item | None]]
CovarianceLike: TypeAlias = Numbers | _Sparse
BackgroundLike: TypeAlias = CovarianceLike | SquareRoot
_Model: TypeAlias = Callable[[Any], Numbers] | Callable[[Any, Any], Numbers]  # two for `augment`
OperatorLike: TypeAlias = Numbers | _Sparse | _Model | TimeVarying
