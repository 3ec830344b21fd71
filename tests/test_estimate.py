import re
import subprocess
import sys

import pytest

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
