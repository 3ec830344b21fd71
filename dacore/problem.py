"""The statement of an assimilation problem, shared by every method."""

import dataclasses
from typing import Any

import numpy as np

from dacore._core.arrays import Array, as_floats
from dacore._core.forms import BackgroundLike, CovarianceLike, Numbers, OperatorLike
from dacore._core.labels import is_labelled, with_labels
from dacore._core.system import System, system_of
from dacore._summary import summary


@dataclasses.dataclass(frozen=True, init=False, kw_only=True, eq=False, repr=False)
class Problem:
    """A model, an observing system, and what is known about their errors.

    ::

        x[0]     ~ N(xb, B)
        x[k + 1] = M(x[k]) + forcing[k] + w[k],    w[k] ~ N(0, Q)
        y[k]     = H(x[k]) + v[k],                 v[k] ~ N(0, R)

    Parameters
    ----------
    M, H
        The model and the observation operator. Each is a scalar (times the identity), a dense
        or sparse matrix, a 3-D stack of matrices, a function of one state, a SciPy
        ``LinearOperator``, or a callable object with ``tangent(x, dx)`` and ``adjoint(x, a)``.
        ``M[k]`` goes from ``k`` to ``k + 1``. A function that depends on time or on an input
        goes in a `TimeVarying`: it must not count its calls, and may draw noise of its own only
        for the ensemble and particle filters.
        A method that needs the derivatives of a plain function finds them by central
        differences, at ``2n`` calls a step, and refuses if ``n`` is over 1,000. If the attribute
        ``vectorized`` is True, the function (and ``tangent``, for ``dx``) is given a whole
        ensemble ``(members, n)`` at once; the built-in models are. A subclass that redefines
        either must set it again. If it redefines the step, the derivatives that it inherits are
        used only where they still match.
    xb
        The background: the best guess of ``x[0]``, with ``n`` components.
    B, R, Q
        Error **variances** of the background, the observations and one model step. Each is a
        scalar, a 1-D diagonal or a matrix; ``R`` and ``Q`` may be 3-D stacks, and ``B`` a
        `covariance.SquareRoot`. No ``Q`` means a perfect model.
    forcing
        A known term added at each step: a scalar, ``n`` values, or ``(steps, n)``.
    observation_period
        For observations that are angles: the size of a whole turn, such as 360. It is a scalar,
        or ``p`` values with ``np.inf`` for those that are not angles. Differences of observations
        are then taken the short way round. The state is never wrapped, and ``M`` should not wrap
        it: from ``xb=359``, a reading of 1 draws the estimate towards 361.

    Stacks of ``M``, ``Q`` and ``forcing`` have ``steps`` entries; stacks of ``H`` and ``R`` have
    ``steps + 1``. Arrays are copied, and a problem never changes: see `replace`.

    pandas arguments, and ``y``, are matched by label. The state takes the order of ``xb``, and
    the observations that of ``H``'s rows. A method warns if the dates of ``y`` go back, or
    are uneven while ``M`` and ``Q`` are constant. Printing a problem gives a summary of it.

    Examples
    --------
    >>> problem = Problem(M=[[1, 1], [0, 1]], H=[[1, 0]], R=0.25, xb=[0, 0], B=[4, 1])
    >>> problem
    Problem(n=2, p=1)
    >>> print(problem)
    Problem with 2 state components and 1 observed value at each time
      M   2 × 2 matrix
      H   1 × 2 matrix
      xb  all 0
      B   uncorrelated, standard deviation 1 to 2
      R   standard deviation 0.5
      Q   none: a perfect model
    """

    # The checked arguments: a read-only array for numbers, and otherwise what was given.
    M: Any
    H: Any
    R: Array
    xb: Array
    B: Any
    Q: Any = None
    forcing: Any = None
    observation_period: Any = None

    def __init__(
        self,
        *,
        M: OperatorLike,
        H: OperatorLike,
        R: CovarianceLike,
        xb: Numbers,
        B: BackgroundLike,
        Q: CovarianceLike | None = None,
        forcing: Numbers | None = None,
        observation_period: Numbers | None = None,
    ) -> None:
        given = vars(self)  # a frozen class refuses assignment
        given.update(M=M, H=H, R=R, xb=xb, B=B, Q=Q, forcing=forcing)
        given.update(observation_period=observation_period)
        self.__post_init__()

    def __post_init__(self) -> None:
        system = System(**{f.name: getattr(self, f.name) for f in dataclasses.fields(Problem)})
        vars(self).update(system.arguments(), _system=system)

    @property
    def n(self) -> int:
        """The number of components of the state."""
        return len(self.xb)

    @property
    def p(self) -> int:
        """The number of components of one row of observations."""
        return system_of(self).H.size

    def replace(self, **changes: OperatorLike | BackgroundLike | None) -> "Problem":
        """Return a copy with some arguments changed.

        >>> float(Problem(M=1, H=1, R=1, xb=0, B=1).replace(R=4).R)
        4.0
        """
        system = system_of(self)
        arguments: dict[str, Any] = system.tables | changes
        labels = system.state_labels.known
        if "xb" in changes and labels and np.size(arguments["xb"]) == self.n:
            # The rest of the problem is in the old order, so a new xb takes that too.
            xb = system.state_labels.match("xb", changes["xb"], -2, -1)
            arguments["xb"] = (
                xb if is_labelled(xb) else with_labels(system.state("xb", xb), labels[0])
            )
        return dataclasses.replace(self, **arguments)

    def __repr__(self) -> str:
        return f"Problem(n={self.n}, p={self.p})"

    def __str__(self) -> str:
        return summary(system_of(self))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """How a notebook shows it."""
        printer.text(str(self))


def one_time(xb: Any, B: Any, y: Any, H: Any, R: Any) -> tuple[Problem, Array]:
    """A single analysis as a problem with no steps, and its observations as ``(1, p)``."""
    problem = Problem(M=1, H=H, R=R, xb=xb, B=B)
    y = system_of(problem).observation_labels.match("y", y, -2, -1)
    p, given = problem.p, as_floats("y", y)
    if given.size != p or given.size != max(given.shape, default=1):
        raise ValueError(f"y must hold the {p} value(s) that H returns; got shape {given.shape}")
    return problem, system_of(problem).observations(None if y is None else given.ravel())
