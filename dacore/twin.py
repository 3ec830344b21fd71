"""Twin experiments: invent a truth, observe it, and see whether a method can find it again."""

import numpy as np
from numpy.typing import ArrayLike

from dacore._core.arrays import Array, Seed, all_finite, as_count, as_generator
from dacore._core.memory import require_memory
from dacore._core.progress import tracked
from dacore._core.system import system_of
from dacore.estimate import BlowUpError
from dacore.problem import Problem


@np.errstate(all="ignore")
def simulate(
    problem: Problem,
    steps: int,
    rng: Seed = None,
    *,
    x0: ArrayLike | None = None,
    progress: bool = False,
) -> tuple[Array, Array]:
    """Draw a true trajectory ``(steps + 1, n)`` and its observations ``(steps + 1, p)``.

    The start is drawn from ``N(xb, B)`` unless ``x0`` fixes it. ``rng`` is a seed or a
    generator. With one seed, a longer run extends a shorter one, and giving ``x0`` leaves the
    noise as it was. To leave gaps, set entries of the observations to NaN afterwards.
    Angles are left as ``H`` gives them, plus their noise.

    >>> problem = Problem(M=0.5, H=1, R=0.01, xb=0, B=1)
    >>> truth, y = simulate(problem, steps=2, rng=0, x0=8)
    >>> truth[:, 0], y.shape
    (array([8., 4., 2.]), (3, 1))
    """
    system = system_of(problem)
    system.require_steps(as_count("steps", steps, 0))
    require_memory((steps + 1) * (problem.n + problem.p), "the run", "Take fewer steps")
    rng = as_generator(rng)
    truth, y = np.empty((steps + 1, problem.n)), np.empty((steps + 1, problem.p))
    x = system.xb + system.B.draw(rng)
    if x0 is not None:
        x = system.state("x0", x0)
    for k in tracked(range(steps + 1), progress):
        if k > 0:
            x = system.M(x, k - 1) + system.forcing(k - 1)
            if system.Q is not None:
                x += system.Q.draw(rng, k - 1)
        truth[k] = x
        y[k] = system.H(x, k) + system.R.draw(rng, k) if all_finite(x) else np.nan
        if not all_finite(y[k]):
            raise BlowUpError(k, (truth[:k], y[:k]))
    return truth, y


@np.errstate(all="ignore")
def free_run(
    problem: Problem, steps: int, *, x0: ArrayLike | None = None, progress: bool = False
) -> Array:
    """Run the model from ``xb`` (or ``x0``) with no noise and no observations.

    This is the trajectory ``(steps + 1, n)`` that any assimilation has to beat.

    >>> free_run(Problem(M=2, H=1, R=1, xb=1, B=1, forcing=1), steps=3)[:, 0]
    array([ 1.,  3.,  7., 15.])
    """
    system = system_of(problem)
    system.require_steps(as_count("steps", steps, 0))
    require_memory((steps + 1) * problem.n, "the run", "Take fewer steps")
    run = np.empty((steps + 1, problem.n))
    run[0] = system.xb if x0 is None else system.state("x0", x0)
    for k in tracked(range(steps), progress):
        run[k + 1] = system.M(run[k], k) + system.forcing(k)
        if not all_finite(run[k + 1]):
            raise BlowUpError(k + 1, run[: k + 1])
    return run
