"""Lab 6: functions written without sight of the tests."""

from bank import Right, Wrong

LIKELIHOOD = """
def log_likelihood(y, Q, R):
    x, P, total = y[0], R, 0.0
    for reading in y[1:]:
        P = P + Q
        if np.isnan(reading):
            continue
        d, S = reading - x, P + R
        total -= 0.5 * (d**2 / S + np.log(2 * np.pi * S))
        x = x + P / S * d
        P = R / S * P
    return total
"""
TREND = """
def trend_and_cycles(periods, dt):
    blocks = [np.array([[1, dt], [0, 1]])]
    for T in periods:
        w = 2 * np.pi * dt / T
        blocks.append(np.array([[np.cos(w), np.sin(w)], [-np.sin(w), np.cos(w)]]))
    return block_diag(*blocks), np.array([[1, 0] * len(blocks)])
"""
SCORES = """
def scores(readings, predicted, S):
    ok = ~np.isnan(readings)
    e, S = (readings - predicted)[ok], S[ok]
    return np.sqrt(np.mean(e**2)), np.mean(e**2 / S), np.mean(np.abs(e) <= 2 * np.sqrt(S))
"""
CROSS_VALIDATE = """
def cross_validate(d, B, R, groups):
    predicted, S = np.zeros(len(d)), np.zeros(len(d))
    for g in np.unique(groups):
        h, u = groups == g, groups != g
        K = B[np.ix_(h, u)] @ np.linalg.inv(B[np.ix_(u, u)] + np.diag(R[u]))
        predicted[h] = K @ d[u]
        S[h] = np.diag(B[np.ix_(h, h)] - K @ B[np.ix_(u, h)]) + R[h]
    return predicted, S
"""
READ = """
def read_on_grid(source, step, sentinel):
    s = pd.read_csv(source, index_col=0, parse_dates=True).iloc[:, 0].astype(float)
    s = s.where(s != sentinel)
    return s.resample(step).mean()
"""

BANK = {
    "likelihood": [
        # The return indented, below a continue
        Wrong(LIKELIHOOD.replace("    return", "        return"), says="only the first term"),
        # The sum overwritten
        Wrong(LIKELIHOOD.replace("total -= ", "total = -"), says="only the last term"),
        # Break for continue
        Wrong(LIKELIHOOD.replace("continue", "break"), says="stops at the first gap"),
        # A loop
        Right(LIKELIHOOD),
        # The joint Gaussian, from SciPy
        Right("""
from scipy.stats import multivariate_normal


def log_likelihood(y, Q, R):
    k = np.flatnonzero(~np.isnan(y))[1:]
    if len(k) == 0:
        return 0
    C = R + Q * np.minimum.outer(k, k) + R * np.eye(len(k))
    return multivariate_normal(np.zeros(len(k)), C).logpdf(y[k] - y[0])
"""),
        # Star import, lists, a rebound sum, prints
        Right("""
from numpy import *


def log_likelihood(y, Q, R):
    xs, Ps, sum = [float(y[0])], [R], 0
    for k in range(1, len(y)):
        Pf = Ps[-1] + Q
        K = 0 if isnan(y[k]) else Pf / (Pf + R)
        d = nan_to_num(y[k] - xs[-1])
        if not isnan(y[k]):
            sum += d * d / (Pf + R) + log(2 * pi) + log(Pf + R)
        xs.append(xs[-1] + K * d)
        Ps.append((1 - K) * Pf)
    print(sum)
    return -sum / 2
"""),
        # No growth of P in a gap
        Wrong(
            LIKELIHOOD.replace("        P = P + Q\n", "").replace(
                "            continue\n", "            continue\n        P = P + Q\n"
            )
        ),
        # Zero taken as missing
        Wrong(LIKELIHOOD.replace("np.isnan(reading)", "np.isnan(reading) or not reading")),
        # P updated before the level
        Wrong(
            LIKELIHOOD.replace(
                "        x = x + P / S * d\n        P = R / S * P\n",
                "        P = R / S * P\n        x = x + P / S * d\n",
            )
        ),
        # Jitter in S
        Wrong(LIKELIHOOD.replace("P + R\n", "P + R + 1e-9\n"), "for safety"),
        # The level kept in an array like y (integers)
        Wrong("""
def log_likelihood(y, Q, R):
    x, P, total = np.zeros_like(y), R, 0.0
    x[0] = y[0]
    for k in range(1, len(y)):
        P += Q
        x[k] = x[k - 1]
        if not np.isnan(y[k]):
            d, S = y[k] - x[k - 1], P + R
            total -= 0.5 * (d**2 / S + np.log(2 * np.pi * S))
            x[k] = x[k - 1] + P / S * d
            P *= R / S
    return total
"""),
        # 2 pi counted for missing years too
        Wrong(
            LIKELIHOOD.replace("np.log(2 * np.pi * S)", "np.log(S)").replace(
                "return total", "return total - 0.5 * (len(y) - 1) * np.log(2 * np.pi)"
            ),
            "not even its log",
        ),
        # Product of densities underflows
        Wrong(
            LIKELIHOOD.replace("R, 0.0", "R, 1.0")
            .replace(
                "total -= 0.5 * (d**2 / S + np.log(2 * np.pi * S))",
                "total *= np.exp(-0.5 * d**2 / S) / np.sqrt(2 * np.pi * S)",
            )
            .replace("return total", "return np.log(total)")
        ),
        # First reading scored too
        Wrong(LIKELIHOOD.replace("y[1:]", "y")),
        # Starts with P = Q
        Wrong(LIKELIHOOD.replace("y[0], R,", "y[0], Q,"), "not Q"),
        # dacore's filter
        Wrong("""
def log_likelihood(y, Q, R):
    return da.kalman_filter(
        da.Problem(M=1, H=1, Q=Q, R=R, xb=y[0], B=R + Q), y[1:]
    ).log_likelihood
"""),
    ],
    "trend-and-cycles": [
        # Blocks, H of integers
        Right(TREND),
        # Matrix exponential
        Right("""
from scipy.linalg import expm


def trend_and_cycles(periods, dt):
    n = 2 + 2 * len(periods)
    A = np.zeros((n, n))
    A[0, 1] = 1
    for j, T in enumerate(periods, 1):
        A[2 * j, 2 * j + 1], A[2 * j + 1, 2 * j] = 2 * np.pi / T, -2 * np.pi / T
    return [expm(A * dt), (np.arange(n) % 2 == 0).astype(float)[None]]
"""),
        # Turns the other way
        Wrong(TREND.replace("w = 2", "w = -2")),
        # Periods sorted
        Wrong(TREND.replace("in periods", "in sorted(periods, reverse=True)"), "in no order"),
        # dt left out of the trend
        Wrong(TREND.replace("[1, dt]", "[1, 1]")),
        # Reciprocal of integer periods
        Wrong(TREND.replace("dt / T", "dt * np.reciprocal(T)"), "with integers:"),
        # H reads the rate too
        Wrong(TREND.replace("[[1, 0] * len(blocks)]", "[[1, 1] + [1, 0] * len(periods)]")),
        # Harmonics of the first period
        Wrong(
            TREND.replace(
                "for T in periods:",
                "for j in range(len(periods)):\n        T = periods[0] / (j + 1)",
            ),
            "not harmonics",
        ),
    ],
    "scores": [
        # A count for a fraction
        Wrong(SCORES.replace("np.mean(np.abs", "np.sum(np.abs"), says="Divide by N"),
        # A mask
        Right(SCORES),
        # Pandas, returns an array
        Right("""
def scores(readings, predicted, S):
    t = pd.DataFrame({"e": readings - predicted, "S": S}).dropna()
    z2 = t.e**2 / t.S
    return np.array([(t.e**2).mean() ** 0.5, z2.mean(), z2.le(4).mean()])
"""),
        # 1.96 for 2
        Wrong(SCORES.replace("<= 2", "<= 1.96")),
        # std for RMS
        Wrong(SCORES.replace("np.sqrt(np.mean(e**2))", "np.std(e)")),
        # Ratio of means
        Wrong(SCORES.replace("np.mean(e**2 / S)", "np.mean(e**2) / np.mean(S)")),
        # No absolute value
        Wrong(SCORES.replace("np.abs(e)", "e")),
        # Mask by > 0
        Wrong(SCORES.replace("~np.isnan(readings)", "readings > 0")),
        # Coverage counts the gaps
        Wrong(
            SCORES.replace(
                "np.mean(np.abs(e) <= 2 * np.sqrt(S))",
                "np.sum(np.abs(e) <= 2 * np.sqrt(S)) / len(readings)",
            )
        ),
    ],
    "cross-validate": [
        # Inverse per group
        Right(CROSS_VALIDATE),
        # Blocks of one precision matrix
        Right("""
def cross_validate(d, B, R, groups):
    A = np.linalg.inv(B + np.diag(R))
    w = A @ d
    p, S = np.empty(len(d)), np.empty(len(d))
    for h in pd.Series(groups).groupby(groups).indices.values():
        C = np.linalg.inv(A[h][:, h])
        p[h], S[h] = d[h] - C @ w[h], C.diagonal()
    return p, S
"""),
        # Station by station, lists
        Right("""
from scipy.linalg import cho_factor, cho_solve


def cross_validate(d, B, R, groups):
    p, S = [], []
    for i in range(len(d)):
        u = [j for j in range(len(d)) if groups[j] != groups[i]]
        k = cho_solve(cho_factor((B + np.diag(R))[u][:, u]), B[i, u])
        p.append(k @ d[u])
        S.append(B[i, i] + R[i] - k @ B[i, u])
    return np.array(p), np.array(S)
"""),
        # R broadcast
        Wrong(CROSS_VALIDATE.replace("np.diag(R[u])", "R[u]")),
        # S without R
        Wrong(CROSS_VALIDATE.replace(" + R[h]", "")),
        # Labels from 0 up
        Wrong(CROSS_VALIDATE.replace("np.unique(groups)", "range(groups.max() + 1)")),
        # One R for all in the gain
        Wrong(
            CROSS_VALIDATE.replace("np.diag(R[u])", "R.mean() * np.eye(u.sum())"),
            "own variance in R",
        ),
        # Jitter
        Wrong(CROSS_VALIDATE.replace("np.diag(R[u])", "np.diag(R[u] + 1e-10)"), "for safety"),
        # Results in the groups' order
        Wrong(
            CROSS_VALIDATE.replace(
                "return predicted, S",
                "order = np.argsort(groups, kind='stable')\n    return predicted[order], S[order]",
            )
        ),
        # B's diagonal taken as constant
        Wrong(
            CROSS_VALIDATE.replace(
                "np.diag(B[np.ix_(h, h)] - K @ B[np.ix_(u, h)])",
                "B[0, 0] - np.diag(K @ B[np.ix_(u, h)])",
            ),
            "diagonal of B",
        ),
        # Returns the misfit
        Wrong(CROSS_VALIDATE.replace("= K @ d[u]", "= d[h] - K @ d[u]")),
        # Leave-one-out whatever the groups
        Wrong(
            CROSS_VALIDATE.replace("    for g in", "    groups = np.arange(len(d))\n    for g in")
        ),
    ],
    "read-on-grid": [
        # The sentinel's rows dropped
        Wrong(READ.replace("s.where(s != sentinel)", "s[s != sentinel]"), says="may end the grid"),
        # The blank rows dropped
        Wrong(READ.replace("astype(float)", "dropna()"), says="may start the grid"),
        # Resample
        Right(READ),
        # Bins by hand
        Right("""
def read_on_grid(source, step, sentinel):
    t = pd.read_csv(source)
    when, v = pd.to_datetime(t.iloc[:, 0]), t.iloc[:, 1].to_numpy(float)
    grid = pd.date_range(when.min(), when.max(), freq=step)
    k = np.searchsorted(grid, when, side="right") - 1
    out = []
    for i in range(len(grid)):
        good = [x for x in v[k == i] if x == x and x != sentinel]
        out.append(sum(good) / len(good) if good else np.nan)
    return pd.Series(out, index=grid)
"""),
        # na_values and Grouper
        Right("""
def read_on_grid(source, step, sentinel):
    t = pd.read_csv(
        source,
        usecols=[0, 1],
        names=["t", "v"],
        header=0,
        parse_dates=["t"],
        na_values=[sentinel],
    )
    return t.groupby(pd.Grouper(key="t", freq=step))["v"].mean()
"""),
        # Drops invalid rows first
        Wrong(READ.replace("s.where(s != sentinel)", "s[s != sentinel].dropna()")),
        # Sentinel masked after the mean
        Wrong(
            READ.replace(
                "    s = s.where(s != sentinel)\n    return s.resample(step).mean()",
                "    s = s.resample(step).mean()\n    return s.where(s != sentinel)",
            )
        ),
        # Everything at or below the sentinel is dropped
        Wrong(READ.replace("s != sentinel", "s > sentinel"), "not one below it"),
        # Duplicates dropped
        Wrong(READ.replace("s.resample", "s[~s.index.duplicated()].resample")),
        # Repeats averaged first
        Wrong(READ.replace("s.resample", "s.groupby(level=0).mean().resample")),
        # Median
        Wrong(READ.replace(".mean()", ".median()")),
        # Last column
        Wrong(READ.replace("iloc[:, 0]", "iloc[:, -1]")),
        # isclose to the sentinel
        Wrong(READ.replace("s != sentinel", "~np.isclose(s, sentinel)"), "close to the sentinel"),
        # Sentinel of 0 skipped
        Wrong(READ.replace("    s = s.where", "    if sentinel:\n        s = s.where")),
        # Gaps interpolated
        Wrong(READ.replace(".mean()", ".mean().interpolate()")),
    ],
}
