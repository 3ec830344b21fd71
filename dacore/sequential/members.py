"""An ensemble drawn from the background, for a filter's ``initial``."""

from dacore._core.arrays import Array, Seed, as_count, own_generator
from dacore._core.system import system_of
from dacore.problem import Problem
from dacore.sequential._shared.members import draw, first_members, forecast_members

__all__ = ["draw_ensemble", "first_members", "forecast_members"]


def draw_ensemble(
    problem: Problem, members: int, rng: Seed = None, *, exact: bool = False
) -> Array:
    """Draw ``(members, n)`` states from the background, ``N(xb, B)``.

    With ``exact``, their sample mean is ``xb`` and their sample covariance ``B``, to round-off.
    That takes more members than components.

    >>> ensemble = draw_ensemble(Problem(M=1, H=1, R=1, xb=5, B=4), 3, rng=0, exact=True)
    >>> ensemble.mean().round(9).item(), ensemble.var(ddof=1).round(9).item()
    (5.0, 4.0)
    """
    system = system_of(problem)
    members = as_count("members", members, system.B.width + 1 if exact else 2)
    return draw(system, members, own_generator(rng), exact=exact)
