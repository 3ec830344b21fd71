"""Does an ensemble know how wrong it is?

In a good ensemble the truth behaves like one more member. Then the members' spread matches the
error of their mean, and the truth is equally likely to fall in any gap between them.
"""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dacore._core.arrays import Array, Seed, as_finite, as_floats, as_generator, as_weights

__all__ = ["effective_sample_size", "rank_histogram", "spread"]


@overload
def spread(variance: ArrayLike, axis: None = None) -> float: ...
@overload
def spread(variance: ArrayLike, axis: int) -> Array: ...
def spread(variance: ArrayLike, axis: int | None = None) -> Array | float:
    """The root of the mean variance: the `rmse` that a method expects to have.

    Pass an estimate's ``.variance``, and ``axis=1`` for one value at each time.

    >>> spread([[1, 7], [0, 2]], axis=1)
    array([2., 1.])
    """
    values = as_finite("variance", variance)
    if (values < 0).any():
        raise ValueError(
            f"variance cannot be negative; got {values.min():g}. Pass variances, not members"
        )
    result = np.sqrt(np.mean(values, axis=axis))
    return result if result.ndim else float(result)


def rank_histogram(ensemble: ArrayLike, truth: ArrayLike, *, rng: Seed = 0) -> NDArray[np.intp]:
    """Count how often 0, 1, ..., ``members`` members lie below the truth.

    ``ensemble`` is ``(times, members, n)`` with ``truth`` ``(times, n)``, or one time of each.
    Flat counts are good; a U means too little spread, a dome too much, and a slope a bias.
    NaN in ``truth`` is left out, and ``rng`` breaks ties.

    >>> rank_histogram([[0, 0, 0], [1, 1, 1]], [0.5, 2, 3])
    array([0, 1, 2])
    """
    members, true = as_finite("ensemble", ensemble), as_floats("truth", truth)
    if members.ndim < 2 or true.shape != members.shape[:-2] + members.shape[-1:]:
        raise ValueError(
            "ensemble and truth must have shapes (times, members, n) and (times, n), or "
            f"(members, n) and (n,); got {members.shape} and {true.shape}"
        )
    below = np.sum(members < true[..., None, :], axis=-2)
    ties = np.sum(members == true[..., None, :], axis=-2)
    ranks = below + as_generator(rng).integers(ties + 1)
    return np.bincount(ranks[~np.isnan(true)], minlength=members.shape[-2] + 1)


def effective_sample_size(weights: ArrayLike) -> Any:
    """``(Σ w)² / Σ w²`` along the last axis: how many equal particles the weights are worth.

    One set of weights gives a float, and several an array.

    >>> effective_sample_size([0.5, 0.5, 0, 0])
    2.0
    """
    result = 1 / np.sum(as_weights(weights) ** 2, axis=-1)
    return result if result.ndim else float(result)
