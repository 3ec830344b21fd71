"""Ensemble Kalman inversion: solve an inverse problem by filtering the same data again and again.

The unknowns are the state, nothing moves between analyses, and the whole forward model is ``H``.
Each analysis is a Gauss-Newton step whose derivative is a regression across the members.
"""

import numpy as np

from dacore._core.arrays import Array, Seed, as_count
from dacore._core.forms import (
    BackgroundLike,
    CovarianceLike,
    Numbers,
    ObservationsLike,
    OperatorLike,
)
from dacore._core.system import system_of
from dacore._sensors import with_sensors
from dacore.covariance import from_snapshots
from dacore.estimate import Analysis
from dacore.problem import one_time
from dacore.sequential.ensemble import enkf

__all__ = ["ensemble_kalman_inversion"]


def _repeated(y: Array, iterations: int) -> Array:
    """The EnKF's observations: nothing at first, and then the same y for every iteration."""
    return np.vstack([np.full_like(y, np.nan), np.tile(y, (iterations, 1))])


def ensemble_kalman_inversion(
    xb: Numbers,
    B: BackgroundLike,
    y: ObservationsLike,
    H: OperatorLike,
    R: CovarianceLike,
    *,
    members: int = 40,
    iterations: int = 10,
    temper: bool = True,
    rng: Seed = None,
    keep_covariance: bool = False,
    progress: bool = False,
) -> Analysis:
    """Find ``x`` from ``y = H(x) + noise`` with no derivatives, by repeating `enkf`'s analysis.

    The first five arguments are those of `var3d`. With ``temper``, each iteration uses
    ``iterations × R``, so the data count once in all and, if ``H`` is linear, a large ensemble
    samples the posterior. Without it they count every time: the members collapse on the best fit
    and their spread means nothing. Either way they never leave the span of the first ensemble.
    It costs ``members × iterations`` calls of ``H``, and makes no test of convergence.
    ``progress`` shows a bar.

    >>> found = ensemble_kalman_inversion(1, 1, y=np.exp(2), H=np.exp, R=1e-2, rng=0)
    >>> found.mean.round(1), found.ensembles.shape
    (array([2.]), (11, 40, 1))
    """
    problem, rows = one_time(xb, B, y, H, R)
    iterations = as_count("iterations", iterations, 1)
    if temper:
        problem = problem.replace(R=iterations * problem.R)
    repeated = _repeated(rows, iterations)
    run = enkf(problem, repeated, members=members, rng=rng, keep_ensemble=True, progress=progress)
    found = Analysis(
        mean=run.mean[-1],
        innovation=rows[0] - system_of(problem).H(problem.xb, 0),
        covariance=from_snapshots(run.ensemble[-1]) if keep_covariance else None,
        ensembles=run.ensemble,
    )
    return with_sensors(found, system_of(problem))
