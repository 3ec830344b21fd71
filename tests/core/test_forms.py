"""mypy accepts every documented way of stating a problem, and rejects nonsense."""

import re
import subprocess
import sys

import pytest

from places import ROOT

SET_UP = """\
import numpy as np, pandas as pd, dacore as da
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
def step(x: np.ndarray) -> np.ndarray: return x
def with_rate(x: np.ndarray, rate: np.ndarray) -> list[float]: return [1.0]
def no_return(x: np.ndarray) -> None: pass
problem = da.Problem(M=1, H=1, R=1, xb=0, B=1)
"""
ARRAYS = ["2", "0.5", "np.float32(2)", "[1, 0.5]", "(1, 2)", "np.ones(2)", "pd.Series([1, 2])"]
MATRICES = [
    "[[1, 0.5], [0, 1]]",
    "[[[1]], [[2.5]]]",
    "[np.eye(2), np.eye(2)]",
    "sparse.eye_array(2)",
]
MODELS = ["step", "with_rate", "np.sin", "lambda x: x[:1] ** 2", "lambda x, rate: rate * x"]
MODELS += [
    "da.TimeVarying(lambda x, k: k * x)",
    "aslinearoperator(np.eye(2))",
    "da.models.Lorenz63()",
    "da.models.LotkaVolterra()",
]
NONSENSE = ["'identity'", "{'a': 1}", "1j", "['a']", "{1, 2}", "problem"]
GOOD = dict.fromkeys(["M", "H"], ARRAYS + MATRICES + MODELS) | {
    "R": ARRAYS + MATRICES,
    "xb": ARRAYS,
    "B": [*ARRAYS, *MATRICES, "da.covariance.SquareRoot(np.eye(2))"],
    "Q": [*ARRAYS, *MATRICES, "None"],
    "forcing": [*ARRAYS, "[[1], [2]]", "None"],
    "observation_period": ["360", "[360, np.inf]", "None"],
}
BAD = dict.fromkeys(["M", "H"], [*NONSENSE, "None", "no_return"]) | {
    "R": [*NONSENSE, "None", "step", "da.covariance.SquareRoot(np.eye(2))"],
    "xb": [*NONSENSE, "None", "step"],
    "B": [*NONSENSE, "None", "step"],
    "Q": [*NONSENSE, "step"],
    "forcing": [*NONSENSE, "step"],
}
USES = [
    "da.var4d(problem.replace(R=problem.R * 2, xb=problem.xb[:1]), [[1, None], [2, 3.5]]).mean[0]",
    "da.var3d([0, 0], [[1, 0], [0, 1]], [None, 2], np.square, 1).mean[0]",
]
MISUSES = ["da.var3d(0, 'one', 1, 1, 1)", "da.var4d(problem, 'y')", "problem.replace(R='one')"]


def calls(forms):
    for name, values in forms.items():
        for value in values:
            arguments = dict.fromkeys(["M", "H", "R", "xb", "B"], "1") | {name: value}
            yield f"da.Problem({', '.join(map('='.join, arguments.items()))})"


@pytest.mark.slow
def test_mypy_rejects_the_nonsense_and_nothing_else(tmp_path):
    bad = [*calls(BAD), *MISUSES]
    lines = [*SET_UP.splitlines(), *calls(GOOD), *USES, *bad]
    program = tmp_path / "program.py"
    program.write_text("\n".join(lines), encoding="utf-8")
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", str(program)]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    rejected = {lines[int(line) - 1] for line in re.findall(r"program.py:(\d+): error", report)}
    assert rejected == set(bad)
