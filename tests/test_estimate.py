import re
import subprocess
import sys

import numpy as np
import pytest
from IPython.lib.pretty import pretty

import dacore as da
from places import ROOT

USE = """
import dacore as da

problem = da.Problem(M=1, H=1, R=1, xb=0, B=1)
truth, y = da.simulate(problem, 3, rng=0)
print(da.etkf(problem, y).variance[0], da.kalman_filter(problem, y).variance[0] ** 0.5)
run = da.particle_filter(problem, y, keep_ensemble=True)
print(run.weights @ run.ensemble[0], run.log_likelihood - 1, run.effective_size.min())
print(da.var4d(problem, y).cost_history[-1], da.blue(0, 1, 2, 1, 1).gain.T)
score: float = da.rmse(run.mean, truth) / da.spread(run.variance)
print(da.rmse(run.mean, truth, axis=1)[1:].mean(), da.spread(run.variance, axis=0)[0])
"""
SLIPS = ["run.varience", "run.variance.no_such_method()", "run.log_likelihood[0]"]


@pytest.mark.slow
def test_mypy_accepts_ordinary_use_of_results_and_still_finds_slips(tmp_path):
    program = USE + "\n".join(SLIPS)
    path = tmp_path / "use.py"
    path.write_text(program, encoding="utf-8")
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", path]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    lines = map(int, re.findall(r"use\.py:(\d+): error", report.stdout))
    assert [program.splitlines()[line - 1] for line in lines] == SLIPS, report


def test_the_summary_of_a_filter():
    problem = da.Problem(M=1, H=1, R=1, xb=[0, 1.7e9], B=1)
    estimate = da.kalman_filter(problem, [[2, 1.7e9 + 1], [50, np.nan]], gate=4)
    assert str(estimate).splitlines()[:7] == [
        "Estimate of 2 components at 2 times",
        "  last state      x[0] = 1 ± 0.707",
        "                  x[1] = 1700000000.5 ± 0.707",
        "  rejected        1 observation",
        "  used            2 observations",
        "  chi-squared     1.25 per observation (near 1 if the problem is right)",
        f"  log-likelihood  {-1.25 - np.log(4 * np.pi):.2f}",
    ]
    assert pretty(estimate) == str(estimate)


@pytest.mark.filterwarnings("error")
def test_any_estimate_has_a_short_summary():
    problem = da.Problem(M=1, H=1, R=1, xb=np.zeros(300), B=1)
    y = np.zeros((3, 300))
    for estimate, expected in [
        (da.particle_filter(problem, y, particles=5, rng=0), "effective size"),
        (da.var4d(problem, y), "converged       yes"),
        (da.etkf(problem, np.nan * y, rng=0), "0 observations"),
        (da.Estimate(mean=y), "and 296 more"),
        (da.Estimate(mean=[[np.nan]], variance=[[0]]), "1 component at 1 time"),
        (da.Estimate(mean=y[:0]), "(0, 300)"),
    ]:
        lines = str(estimate).splitlines()
        assert expected in str(estimate) and len(lines) < 15 and max(map(len, lines)) < 80
