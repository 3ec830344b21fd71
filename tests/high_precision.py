"""The Kalman filter and smoother in 300-digit arithmetic, and problems that strain 16 digits.

Nothing here uses dacore.
"""

import decimal
from decimal import Decimal
from types import SimpleNamespace

import numpy as np

exactly = np.vectorize(Decimal, otypes=[object])


def solve(A, B):
    """A⁻¹ B and det A, for a positive definite A, by Gauss-Jordan elimination."""
    rows, determinant = np.hstack([A, B]), Decimal(1)
    for i in range(len(A)):
        determinant *= rows[i, i]
        pivot_row = rows[i] / rows[i, i]
        rows = rows - np.outer(rows[:, i], pivot_row)
        rows[i] = pivot_row
    return rows[:, len(A) :], determinant


def rounded(means, covariances, log_likelihood):
    return SimpleNamespace(
        mean=np.array(means, dtype=float),
        covariance=np.array(covariances, dtype=float),
        log_likelihood=log_likelihood,
    )


def reference(case, y, factors=None, smooth=False):
    """The estimate for constant, dense matrices. ``factors[k]`` multiplies the Q of step k."""
    with decimal.localcontext(prec=300):
        M, H, R, Q, x, P = (exactly(case[name]) for name in ("M", "H", "R", "Q", "xb", "B"))
        forecasts, means, covariances, log_likelihood = [], [], [], 0.0
        for k, seen in enumerate(~np.isnan(y)):
            if k > 0:
                x, P = M @ x, M @ P @ M.T + Q * Decimal(1 if factors is None else factors[k - 1])
            forecasts.append((x, P))
            if seen.any():
                d, HP = exactly(y[k, seen]) - H[seen] @ x, H[seen] @ P
                S = HP @ H[seen].T + R[np.ix_(seen, seen)]
                solved, determinant = solve(S, np.column_stack([HP, d]))
                x, P = x + HP.T @ solved[:, -1], P - HP.T @ solved[:, :-1]
                surprise = d @ solved[:, -1] + determinant.ln(decimal.Context(prec=30))
                log_likelihood -= (float(surprise) + len(d) * np.log(2 * np.pi)) / 2
            P = (P + P.T) / 2
            means.append(x)
            covariances.append(P)
        for k in reversed(range(len(y) - 1)) if smooth else []:
            xf, Pf = forecasts[k + 1]
            G = solve(Pf, M @ covariances[k])[0].T
            means[k] = means[k] + G @ (means[k + 1] - xf)
            covariances[k] = covariances[k] + G @ (covariances[k + 1] - Pf) @ G.T
        return rounded(means, covariances, log_likelihood)


def _covariance(rng, std):
    root = rng.normal(size=(len(std), len(std) + 2))
    if rng.random() < 0.5:
        root = np.eye(len(std))
    root *= (std / np.linalg.norm(root, axis=1))[:, None]
    return root @ root.T


def hard_case(seed, kind, digits=20):
    """A problem whose variances span up to so many orders of magnitude, and its observations."""
    rng = np.random.default_rng(seed)
    n, p, rows = rng.integers(1, 5), rng.integers(1, 4), rng.choice([8, 40])
    M = rng.normal(size=(n, n))
    M /= np.abs(np.linalg.eigvals(M)).max()
    if rng.random() < 0.4:  # a polynomial trend
        M = np.eye(n) + 10 ** rng.uniform(-1, 1) * np.eye(n, k=1)
    H = rng.normal(size=(p, n)) if rng.random() < 0.5 else np.eye(n)[rng.integers(n, size=p)]
    b, q, r = np.ones(n), np.full(n, rng.choice([0, 1e-3, 1])), np.ones(p)
    span = 10 ** (digits / 2 * rng.uniform(0.3, 1))  # of the standard deviations
    xb, y = rng.normal(size=n), rng.normal(size=(rows, p))
    y[rng.random(y.shape) < 0.1] = np.nan
    if kind == "long gap":
        gap = rng.integers(20, 150)
        M = rng.normal(size=(n, n))
        M *= span ** (1 / gap) / np.abs(np.linalg.eigvals(M)).max()
        y = np.insert(y, [rng.integers(4)] * gap, np.nan, axis=0)
    elif kind == "unstable":
        M *= span ** (1 / rows)
    elif kind == "vague background":
        b = span ** rng.choice([0, 0.5, 1, 1], size=n)
    elif kind == "mixed precisions":
        r = span ** -rng.choice([0, 0.5, 1], size=p)
        truth = xb + rng.normal(size=n)
        q = q if q.any() else np.full(n, 1 / span)
        for row in y:  # precise observations must agree with one another
            row[:] = H @ truth + r * row
            truth = M @ truth + q * rng.normal(size=n)
    B, Q, R = (_covariance(rng, std) for std in (b, q, r))
    return {"M": M, "H": H, "R": R, "Q": Q, "xb": xb, "B": B}, y


def errors(estimate, exact):
    """The worst errors of the mean, in standard deviations, and of the covariance, relatively.

    What it takes to round the mean to 16 digits, many times over, is not counted.
    """
    std = np.sqrt(exact.covariance.diagonal(0, 1, 2))
    mean = np.abs(estimate.mean - exact.mean) / (std + 1e-10 * np.abs(exact.mean))
    covariance = np.abs(estimate.covariance - exact.covariance) / std[:, None] / std[..., None]
    return mean.max(), covariance.max()
