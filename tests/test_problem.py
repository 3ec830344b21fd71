import subprocess
import sys

import numpy as np
import pytest
from IPython.lib.pretty import pretty
from scipy import sparse

import dacore as da

GOOD = {"M": 1, "H": 1, "R": 1, "xb": [0, 0], "B": 1}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"R": -2}, "R holds variances.*-2"),
        ({"R": None}, "R must be a number or an array"),
        ({"R": [1, 2, 3]}, r"R must be.*H returns 2 value.*\(3,\)"),
        ({"B": [[1, 0.5], [0, 1]]}, "B must be symmetric"),
        ({"B": [[1e-20, 5e-21], [0, 1e-20]]}, "B must be symmetric"),
        ({"B": [[1, 2], [2, 1]]}, "B must be positive semi-definite"),
        ({"B": [[1e16, 2], [2, 1e-16]]}, "B must be positive semi-definite"),
        ({"B": [[0, 1e-9], [1e-9, 1]]}, "B must be positive semi-definite"),
        ({"B": np.ones((3, 2, 2))}, "B must be a scalar"),
        ({"Q": [np.eye(2), [[1, 2], [2, 1]]]}, "Q must be positive semi-definite"),
        ({"M": [[1, np.nan], [0, 1]]}, r"M must be finite; got nan at index \[0, 1\]"),
        ({"M": sparse.csr_array([[1, np.inf], [0, 1]])}, "M's stored entries must be finite"),
        ({"M": np.eye(3)}, r"M must have shape \(2, 2\).*xb has 2"),
        ({"M": 1j}, "M must hold real numbers"),
        ({"M": da.models.VibratingString}, "M must be an instance"),
        ({"H": [[1], [0]]}, "H must have shape.*transposed"),
        ({"H": [1, 0]}, r"H must have shape.*Write one row as \[\["),
        ({"H": lambda x: np.eye(2)}, "H must return a 1-D array"),
        ({"xb": np.eye(2)}, "xb must be a non-empty 1-D array"),
        ({"xb": []}, "xb must be a non-empty 1-D array"),
        ({"forcing": [1, 2, 3]}, "forcing must be"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        da.Problem(**GOOD | changes)


def test_a_problem_keeps_its_own_copy_and_cannot_change():
    B = np.eye(2)
    problem = da.Problem(**GOOD | {"B": B})
    B[0, 0] = 9
    assert problem.B[0, 0] == 1
    with pytest.raises(AttributeError):
        problem.R = 2
    with pytest.raises(ValueError, match="read-only"):
        problem.B[0, 0] = 2


def test_a_singular_covariance_in_single_precision_is_accepted():
    B = da.covariance.correlation(np.linspace(0, 1, 60), 0.3, kind="gaussian").astype(np.float32)
    assert da.Problem(**GOOD | {"xb": np.zeros(60), "B": B}).n == 60


def test_importing_dacore_loads_only_numpy_and_scipy():
    code = (
        "import sys, numpy, scipy.linalg, scipy.sparse; before = set(sys.modules); import dacore;"
        "print(*{name.split('.')[0] for name in set(sys.modules) - before})"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert set(loaded) - sys.stdlib_module_names <= {"dacore", "numpy", "scipy"}


def test_the_summary_describes_every_form():
    large = da.Problem(
        M=da.models.Lorenz96(40_000),
        H=sparse.eye_array(2, 40_000),
        R=[[[4, 1], [1, 9]]] * 3,
        xb=np.arange(40_000),
        B=da.covariance.SquareRoot(np.ones((40_000, 5))),
        Q=0.25,
        forcing=0.5,
        observation_period=[360, np.inf],
    )
    assert str(large).splitlines() == [
        "Problem with 40,000 state components and 2 observed values at each time",
        "  M        Lorenz96 object, with tangent and adjoint",
        "  H        2 × 40,000 sparse matrix",
        "  xb       from 0 to 39999",
        "  B        given by a 40,000 × 5 square root",
        "  R        correlated, standard deviation 2 to 3, in a stack of 3",
        "  Q        uncorrelated, standard deviation 0.5",
        "  forcing  0.5",
        "  angles   1 observed value, period 360",
    ]
    small = da.Problem(**GOOD | {"M": 0.9, "H": da.TimeVarying(np.add), "xb": [1, 2.5]})
    for text in ["0.9 times the identity", "the function add, varying in time", "xb  1, 2.5"]:
        assert text in str(small)
    assert pretty(small) == str(small)  # as a notebook shows it
