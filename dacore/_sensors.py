"""What a result remembers of its H, so that a figure can draw y on the right components.

It keeps plain arrays and not H itself, which may be large, or a function that cannot be pickled.
"""

from typing import TypeVar

import numpy as np

from dacore._core.operators import MatrixOperator
from dacore._core.system import System

Result = TypeVar("Result")


def with_sensors(result: Result, system: System) -> Result:
    """Note labels, periods and, for a matrix, the component that each row of H reads (else -1)."""
    labels = {"y": system.observation_labels.known, "truth": system.state_labels.known}
    object.__setattr__(result, "_labels", labels)
    object.__setattr__(result, "_period", system.period)
    if isinstance(system.H, MatrixOperator):
        object.__setattr__(result, "_reads", _read_directly(system.H))
    return result


def _read_directly(H: MatrixOperator) -> np.ndarray:
    matrix, reads = H.matrix(0), np.full(H.size, -1)
    rows, columns = matrix.nonzero()
    reads[rows] = columns
    direct = (np.bincount(rows, minlength=H.size) == 1) & (matrix.sum(axis=1) == 1)
    if H.varies:
        direct &= (H.value == matrix).all(axis=(0, 2))
    return np.where(direct, reads, -1)
