"""Lab 3: functions written without sight of the tests."""

from bank import Right, Wrong

COVARIANCE = """
def forecast_covariance(Pa, M, Q):
    return M @ Pa @ M.T + Q
"""
FACTOR = """
def forecast_factor(Pa, model):
    L = np.linalg.cholesky(Pa)
    return np.array([model(c) for c in L.T]).T
"""
ANALYSIS = """
def analysis_step(xf, Pf, y, H, R):
    K = np.linalg.solve(H @ Pf @ H.T + R, H @ Pf).T
    return xf + K @ (y - H @ xf), (np.eye(len(xf)) - K @ H) @ Pf
"""
CYCLE = """
def kalman_cycle(xb, B, y, forecast, analyse):
    x, P, means, variances = xb, B, [], []
    for k, row in enumerate(y):
        if k > 0:
            x, P = forecast(x, P)
        if not np.isnan(row).all():
            x, P = analyse(x, P, row)
        means.append(x)
        variances.append(np.diag(P))
    return np.array(means), np.array(variances)
"""
WITHHELD = """
def withheld_score(run, y, H, variances, j, k0):
    z = y.copy()
    z[:, j] = np.nan
    x = run(z)
    return np.mean((y[k0:, j] - x[k0:] @ H[j])**2) / variances[j]
"""
BLIND = """
def blind_modes(N, positions):
    m = np.arange(1, N)
    return m[(np.abs(np.sin(np.pi * np.outer(m, positions))) < 1e-8).all(axis=1)]
"""

BANK = {
    "forecast-covariance": [
        # The inverse for the transpose
        Wrong(COVARIANCE.replace("M.T", "np.linalg.inv(M)"), says="not its inverse"),
        # Einsum, symmetrised
        Right("""
def forecast_covariance(Pa, M, Q):
    P = np.einsum("ij,jk,lk", M, Pa, M) + Q
    return (P + P.T) / 2
"""),
        # Transposed
        Wrong(COVARIANCE.replace("M @ Pa @ M.T", "M.T @ Pa @ M")),
        # Only Q's diagonal
        Wrong(COVARIANCE.replace("+ Q", "+ np.diag(np.diag(Q))")),
        # Adds into Q
        Wrong(COVARIANCE.replace("return M @ Pa @ M.T + Q", "Q += M @ Pa @ M.T\n    return Q")),
        # Clips negative entries
        Wrong(
            COVARIANCE.replace("M @ Pa @ M.T + Q", "np.maximum(M @ Pa @ M.T + Q, 0)"), "do not clip"
        ),
    ],
    "forecast-factor": [
        # One column short
        Wrong(FACTOR.replace("in L.T", "in L.T[:-1]"), says="a column has been left out"),
        # Eigenvectors
        Right("""
def forecast_factor(Pa, model):
    w, V = np.linalg.eigh(Pa)
    return np.apply_along_axis(model, 0, V * np.sqrt(w))
"""),
        # Builds M, star import
        Right("""
from numpy import *


def forecast_factor(Pa, model):
    M = column_stack([model(e) for e in eye(len(Pa))])
    print(M.shape)
    return M @ linalg.cholesky(Pa)
"""),
        # Rows of L
        Wrong(FACTOR.replace("in L.T", "in L")),
        # Stacked as rows
        Wrong(FACTOR.replace("]).T", "])")),
        # Jitter
        Wrong(FACTOR.replace("(Pa)\n", "(Pa + 1e-12 * np.eye(len(Pa)))\n"), "for safety"),
        # Model on the whole matrix
        Wrong(FACTOR.replace("np.array([model(c) for c in L.T]).T", "model(L)")),
        # Roots of the variances only
        Wrong(FACTOR.replace("np.linalg.cholesky(Pa)", "np.diag(np.sqrt(np.diag(Pa)))")),
    ],
    "analysis-step": [
        # Joseph form
        Right(
            ANALYSIS.replace(
                "(np.eye(len(xf)) - K @ H) @ Pf",
                "(np.eye(len(xf)) - K @ H) @ Pf @ (np.eye(len(xf)) - K @ H).T + K @ R @ K.T",
            )
        ),
        # Information form
        Right("""
from scipy.linalg import inv


def analysis_step(xf, Pf, y, H, R):
    Pa = inv(inv(Pf) + H.T @ inv(R) @ H)
    return [xf + Pa @ H.T @ inv(R) @ (y - H @ xf), Pa]
"""),
        # R's diagonal only
        Wrong(ANALYSIS.replace("+ R,", "+ np.diag(np.diag(R)),")),
        # 1 for the identity
        Wrong(ANALYSIS.replace("np.eye(len(xf))", "1")),
        # Joseph without K R K^T
        Wrong(ANALYSIS.replace("K @ H) @ Pf", "K @ H) @ Pf @ (np.eye(len(xf)) - K @ H).T")),
        # Factors in the wrong order
        Wrong(ANALYSIS.replace("(np.eye(len(xf)) - K @ H) @ Pf", "Pf @ (np.eye(len(xf)) - K @ H)")),
        # Jitter
        Wrong(ANALYSIS.replace("+ R,", "+ R + 1e-14 * np.eye(len(y)),"), "for safety"),
        # da.blue
        Wrong("""
def analysis_step(xf, Pf, y, H, R):
    a = da.blue(xf, Pf, y, H=H, R=R)
    return a.mean, a.covariance
"""),
    ],
    "kalman-cycle": [
        # No forecast before row 1
        Wrong(CYCLE.replace("k > 0", "k > 1"), says="row 1 needs a forecast"),
        # Every forecast from B
        Wrong(CYCLE.replace("forecast(x, P)", "forecast(x, B)"), says="give forecast the P"),
        # The forecast's covariance dropped
        Wrong(
            CYCLE.replace("x, P = forecast", "x, Pf = forecast"),
            says="the P that forecast returned",
        ),
        # Every analysis from B
        Wrong(CYCLE.replace("analyse(x, P,", "analyse(x, B,"), says="the forecast's P, not B"),
        # A gap anywhere stops every analysis
        Wrong(CYCLE.replace("(row).all()", "(y).any()"), says="not in all of y"),
        # Lists
        Right(CYCLE),
        # Forecast at the end of each pass, a spare one too
        Right("""
def kalman_cycle(xb, B, y, forecast, analyse):
    out = np.zeros((2, len(y), len(xb)))
    x, P = xb.copy(), B.copy()
    for k in range(len(y)):
        if y[k, 0] == y[k, 0]:
            x, P = analyse(x, P, y[k])
        out[0, k], out[1, k] = x, P.diagonal()
        x, P = forecast(x, P)
    return out[0], out[1]
"""),
        # Forecast before row 0
        Wrong(CYCLE.replace("k > 0", "True")),
        # No forecast in a gap
        Wrong(CYCLE.replace("k > 0", "k > 0 and not np.isnan(row).all()")),
        # Row 0 always analysed
        Wrong(CYCLE.replace("if not np", "if k == 0 or not np")),
        # Zero rows as gaps
        Wrong(
            CYCLE.replace("not np.isnan(row).all()", "np.nansum(abs(row)) > 0"), "Only NaN is a gap"
        ),
        # P not kept from the analysis
        Wrong(CYCLE.replace("x, P = analyse", "x, _ = analyse")),
        # Standard deviations
        Wrong(CYCLE.replace("np.diag(P)", "np.sqrt(np.diag(P))")),
        # A gap's forecast restarts from the last real analysis
        Wrong(
            CYCLE.replace("x, P = forecast(x, P)", "x, P = forecast(*last)")
            .replace("x, P = analyse(x, P, row)", "x, P = last = analyse(x, P, row)")
            .replace("    for k,", "    last = xb, B\n    for k,"),
            "go on from its forecast",
        ),
    ],
    "withheld-score": [
        # A loop and where
        Right("""
def withheld_score(run, y, H, variances, j, k0):
    x = run(np.where(np.arange(y.shape[1]) == j, np.nan, y))
    sum = 0
    for k in range(k0, len(y)):
        sum += (y[k][j] - (H @ x[k])[j]) ** 2 / variances[j]
    return float(sum / (len(y) - k0))
"""),
        # Withheld only from k0
        Wrong(WITHHELD.replace("z[:, j]", "z[k0:, j]")),
        # Zeros for NaN
        Wrong(WITHHELD.replace("np.nan", "0")),
        # Variance of the misses
        Wrong(
            WITHHELD.replace(
                "np.mean((y[k0:, j] - x[k0:] @ H[j])**2)", "np.var(y[k0:, j] - x[k0:] @ H[j])"
            )
        ),
        # H taken to pick one point
        Wrong(WITHHELD.replace("x[k0:] @ H[j]", "x[k0:, H[j].argmax()]")),
        # Mean variance
        Wrong(WITHHELD.replace("variances[j]", "variances.mean()")),
        # Run only from k0
        Wrong(WITHHELD.replace("run(z)", "run(z[k0:])").replace("x[k0:]", "x")),
        # No copy
        Wrong(WITHHELD.replace("z = y.copy()", "z, y = y, y.copy()")),
    ],
    "blind-modes": [
        # Whole wavelengths
        Wrong(BLIND.replace("np.pi", "2 * np.pi"), says="no factor of 2"),
        # Gcd
        Right("""
import math


def blind_modes(N, positions):
    step = N // math.gcd(N, *[round(r * N) for r in positions])
    return list(range(step, N, step))
"""),
        # Allclose
        Right("""
def blind_modes(N, positions):
    return [m for m in range(1, N) if np.allclose(np.sin(m * np.pi * positions), 0)]
"""),
        # Mode N included
        Wrong(BLIND.replace("1, N)", "1, N + 1)")),
        # Threshold 0.01
        Wrong(BLIND.replace("1e-8", "1e-2")),
        # Threshold 1e-14
        Wrong(BLIND.replace("1e-8", "1e-14")),
        # Sines summed
        Wrong(
            BLIND.replace(
                "(np.abs(np.sin(np.pi * np.outer(m, positions))) < 1e-8).all(axis=1)",
                "np.abs(np.sin(np.pi * np.outer(m, positions)).sum(axis=1)) < 1e-8",
            ),
            "cancel in a sum",
        ),
        # Truncated indices
        Wrong(
            """
def blind_modes(N, positions):
    return [m for m in range(1, N) if all(m * int(r * N) % N == 0 for r in positions)]
""",
            "round down",
        ),
        # Any receiver
        Wrong(BLIND.replace(".all(", ".any(")),
    ],
}
