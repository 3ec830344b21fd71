"""Lab 2: model-written answers, made from the student version without sight of its tests."""

from bank import Right, Wrong

SUSPECTS = """
def version(bug, y):
    out, x, free = [], np.ones(1), np.ones(1)
    for k, row in enumerate(y):
        last = x
        if bug == "late" and k:
            row = y[k - 1]
        if bug == "zeros":
            row = np.nan_to_num(row)
        gap = np.isnan(row[0])
        if k and not (gap and bug == "waits"):
            x, free = 3 * x, 3 * free
        if bug == "no feedback":
            x = free
        if not gap:
            x = x + 0.25 * (row - (last if bug == "stale" else x))
        out.append(x)
    return np.array(out)
y = np.array([[2.0], [7.0], [np.nan], [5.0]])
names = ["none", "late", "stale", "no feedback", "zeros", "waits"]
bugs = {}
for key, f in mine.suspects.items():
    got = f(lambda x: 3 * x, np.eye(1), 0.25 * np.eye(1), np.ones(1), y)
    bugs[key] = min(names, key=lambda b: np.abs(version(b, y) - got).sum())
"""
VELOCITY_EFFECT = """
def err(e):
    return e.error(run(e))
def effect(e, ratio):
    return err(e.replace(observe_v=True, noise_v=ratio * e.noise_u)) / err(e)
velocity_effect = {r: effect(workshop, r) for r in (1, 100, 1e5)}
timid = workshop.replace(background_u=0.00004, background_v=0.01)
timid_effect = effect(timid, 100)
"""
DOUBLING_TIME = """
radius = spectral_radius(workshop.replace(length=mine.long_length))
doubling_time = workshop.string.dt * np.log(2) / np.log(radius)
"""
RARE_OBSERVATIONS = """
def err(length):
    e = workshop.replace(length=length)
    return e.error(run(e, every=mine.every))
rare_length = tg.find_best(err, [0, 0.005, 0.01, 0.02, 0.04])
rare_benefit = err(0) / err(rare_length)
"""
RECORDS = """
def diagnose(d):
    d = np.asarray(d)
    spread, fifth = d.std(axis=0), len(d) // 5
    if spread.min() > 1.5:
        return "unstable" if d[-fifth:].std() > 1.2 * d[:fifth].std() else "diverged"
    if abs(d.mean(axis=0)).max() > 0.3:
        return "biased"
    return "noisy" if spread.max() > 1.4 else "none"
troubles = {key: diagnose(d) for key, d in mine.records.items()}
"""

BANK = {
    "background-covariance": [
        # cdist and kron
        Right("""
            from scipy.spatial.distance import cdist
            if length == 0:
                C = np.eye(len(positions))
            else:
                r = cdist(positions[:, None], positions[:, None]) / length
                C = (1 + r + r**2 / 3) * np.exp(-r)
            return np.kron(np.diag([std_u**2, std_v**2]), C)
            """),
        # A tiny length for zero
        Right("""
            from scipy import sparse
            r = np.abs(np.subtract.outer(positions, positions)) / (length or 1e-100)
            C = (1 + r + r * r / 3) * np.exp(-r)
            return sparse.block_diag([std_u**2 * C, std_v**2 * C])
            """),
        # Returns the identity itself for length 0
        Wrong(
            """
            if length == 0:
                return np.eye(2 * len(positions))
            else:
                r = np.abs(positions[:, None] - positions) / length
                C = (1 + r + r**2 / 3) * np.exp(-r)
            return np.kron(np.diag([std_u**2, std_v**2]), C)
            """,
            "C is the identity, but B still",
        ),
        # isclose takes a small length for zero
        Wrong(
            """
            if np.isclose(length, 0):
                C = np.eye(len(positions))
            else:
                r = np.abs(positions[:, None] - positions) / length
                C = (1 + r + r**2 / 3) * np.exp(-r)
            return np.kron(np.diag([std_u**2, std_v**2]), C)
            """,
            "with a short length and small standard",
        ),
        # A Toeplitz matrix from the first row
        Wrong(
            """
            from scipy.linalg import toeplitz
            if length == 0:
                C = np.eye(len(positions))
            else:
                r = toeplitz(np.abs(positions - positions[0])) / length
                C = (1 + r + r**2 / 3) * np.exp(-r)
            return np.kron(np.diag([std_u**2, std_v**2]), C)
            """,
            "with positions that are uneven and out",
        ),
        # Correlates u with v
        Wrong(
            """
            if length == 0:
                C = np.eye(len(positions))
            else:
                r = np.abs(positions[:, None] - positions) / length
                C = (1 + r + r**2 / 3) * np.exp(-r)
            return np.kron(np.outer([std_u, std_v], [std_u, std_v]), C)
            """,
            "displacement and velocity must be uncorrelated.",
        ),
        # The textbook Matern scaling
        Wrong(
            """
            if length == 0:
                C = np.eye(len(positions))
            else:
                r = np.sqrt(5) * np.abs(positions[:, None] - positions) / length
                C = (1 + r + r**2 / 3) * np.exp(-r)
            return np.kron(np.diag([std_u**2, std_v**2]), C)
            """,
            "r is just the distance over the",
        ),
        # Cuts off small correlations
        Wrong(
            """
            if length == 0:
                C = np.eye(len(positions))
            else:
                r = np.abs(positions[:, None] - positions) / length
                C = (1 + r + r**2 / 3) * np.exp(-r)
            C[C < 1e-4] = 0
            return np.kron(np.diag([std_u**2, std_v**2]), C)
            """,
            "with a short length and small standard",
        ),
        # The exponential on the last term only
        Wrong(
            """
            if length == 0:
                C = np.eye(len(positions))
            else:
                r = np.abs(positions[:, None] - positions) / length
                C = 1 + r + r**2 / 3 * np.exp(-r)
            return np.kron(np.diag([std_u**2, std_v**2]), C)
            """,
            "the exponential multiplies all three terms.",
        ),
    ],
    "observation-covariance": [
        # Lists
        Right(
            """
            of_u = [(s * scales[0]) ** 2 for s in noise_u]
            return np.diag(of_u + [(s * scales[1]) ** 2 for s in noise_v])
            """
        ),
        # Squares the fractions but not the scales
        Wrong(
            "return np.diag(np.r_[noise_u**2 * scales[0], noise_v**2 * scales[1]])",
            "the scale must be squared along with",
        ),
        # An outer product
        Wrong(
            """
            s = np.r_[noise_u * scales[0], noise_v * scales[1]]
            return np.outer(s, s)
            """,
            "the readings' errors are independent, so R",
        ),
        # Splits the readings in half
        Wrong(
            """
            s = np.concatenate([noise_u, noise_v]).astype(float)
            half = len(s) // 2
            s[:half] *= scales[0]
            s[half:] *= scales[1]
            return np.diag(s**2)
            """,
            "the two kinds of reading may differ",
        ),
        # A floor under the variances
        Wrong(
            """
            std = np.r_[noise_u * scales[0], noise_v * scales[1]]
            return np.diag(np.maximum(std**2, 1e-12))
            """,
            "with variances near 1e-18, which need no",
        ),
    ],
    "gain": [
        # A pseudo-inverse
        Right("return np.linalg.multi_dot([B, H.T, np.linalg.pinv(H @ B @ H.T + R)])"),
        # SciPy's solve
        Right("""
            from scipy import linalg
            return linalg.solve(H @ B @ H.T + R, H @ B, assume_a="pos").T
            """),
        # A jitter of machine epsilon
        Wrong(
            """
            jitter = np.finfo(float).eps * np.eye(len(R))
            return B @ H.T @ np.linalg.inv(H @ B @ H.T + R + jitter)
            """,
            "with variances near 1e-11, as on the",
        ),
        # The information form with a pseudo-inverse of B
        Wrong(
            """
            Ri = np.linalg.inv(R)
            return np.linalg.inv(np.linalg.pinv(B) + H.T @ Ri @ H) @ H.T @ Ri
            """,
            "with a singular B and a full",
        ),
        # Divides by the diagonal
        Wrong(
            "return B @ H.T / np.diag(H @ B @ H.T + R)", "invert the whole bracket, not just its"
        ),
        # A pseudo-inverse with a coarse cut-off
        Wrong(
            "return B @ H.T @ np.linalg.pinv(H @ B @ H.T + R, rcond=1e-6)",
            "with two fields whose variances differ by",
        ),
    ],
    "cycle": [
        # Steps at the end, zero innovation in a gap
        Right("""
            out, x = [], xb
            for row in y:
                out.append(x + K @ np.nan_to_num(row - H @ x))
                x = step(out[-1])
            return out
            """),
        # Pandas finds the gaps
        Right("""
            import pandas as pd
            seen = pd.DataFrame(y).notna().all(axis=1)
            out, x = [], xb
            for k, row in enumerate(y):
                if k > 0:
                    x = step(x)
                if seen[k]:
                    x = x + K @ (row - H @ x)
                out.append(x)
            return np.array(out)
            """),
        # Compares with nan
        Wrong(
            """
            out, x = [], xb
            for k, row in enumerate(y):
                if k > 0:
                    x = step(x)
                if row[0] != np.nan:
                    x = x + K @ (row - H @ x)
                out.append(x)
            return np.array(out)
            """,
            "NaN has got into the state. Skip",
        ),
        # Tests the numpy bool with `is False`
        Wrong(
            """
            out, x = [], xb
            for k, row in enumerate(y):
                if k > 0:
                    x = step(x)
                if np.isnan(row).any() is False:
                    x = x + K @ (row - H @ x)
                out.append(x)
            return np.array(out)
            """,
            "no analysis is ever made. Check your",
        ),
        # Skips the row of a gap
        Wrong(
            """
            out, x = [], xb
            for k, row in enumerate(y):
                if k > 0:
                    x = step(x)
                if np.isnan(row).any():
                    continue
                x = x + K @ (row - H @ x)
                out.append(x)
            return np.array(out)
            """,
            "a time with no observations still has",
        ),
        # Leaves zeros in a gap
        Wrong(
            """
            out, x = np.zeros((len(y), len(xb))), xb
            for k, row in enumerate(y):
                if k > 0:
                    x = step(x)
                if not np.isnan(row).any():
                    x = x + K @ (row - H @ x)
                    out[k] = x
            return out
            """,
            "store the forecast at a gap too.",
        ),
        # No check for a gap at time 0
        Wrong(
            """
            out = [xb + K @ (y[0] - H @ xb)]
            for row in y[1:]:
                x = step(out[-1])
                out.append(x if np.isnan(row).all() else x + K @ (row - H @ x))
            return np.array(out)
            """,
            "NaN has got into the state. Skip",
        ),
        # Holds the last reading through a gap
        Wrong(
            """
            import pandas as pd
            y = pd.DataFrame(y).ffill().to_numpy()
            out, x = [], xb
            for k, row in enumerate(y):
                if k > 0:
                    x = step(x)
                if not np.isnan(row).any():
                    x = x + K @ (row - H @ x)
                out.append(x)
            return np.array(out)
            """,
            "a gap has no reading: do not",
        ),
        # Tiles xb, which may hold integers
        Wrong(
            """
            out, x = np.tile(xb, (len(y), 1)), xb
            for k, row in enumerate(y):
                if k > 0:
                    x = step(x)
                if not np.isnan(row).any():
                    x = x + K @ (row - H @ x)
                out[k] = x
            return np.array(out)
            """,
            "with three variables, an xb of integers,",
        ),
        # Keeps the old innovation in a gap
        Wrong(
            """
            out, x, d = [], xb, np.zeros(len(H))
            for k, row in enumerate(y):
                if k > 0:
                    x = step(x)
                if not np.isnan(row).any():
                    d = row - H @ x
                x = x + K @ d
                out.append(x)
            return np.array(out)
            """,
            "a gap has no innovation: do not",
        ),
    ],
    "chi-squared": [
        # nanmean of einsum
        Right("""
            d = y - states @ H.T
            return np.nanmean(np.einsum("ki,ij,kj->k", d, np.linalg.inv(R), d))
            """),
        # A loop that rebinds sum
        Right("""
            sum, count = 0, 0
            for x, row in zip(states, y):
                if np.isfinite(row[0]):
                    d = (row - H @ x).reshape(-1, 1)
                    sum += d.T @ np.linalg.inv(R) @ d
                    count += 1
            return sum / count
            """),
        # nansum makes each gap a zero
        Wrong(
            """
            d = y - states @ H.T
            return np.nansum(d @ np.linalg.inv(R) * d, axis=1).mean()
            """,
            "count only the times that were observed.",
        ),
        # Sums the whole matrix, not its trace
        Wrong(
            """
            d = (y - states @ H.T)[~np.isnan(y[:, 0])]
            return np.sum(d @ np.linalg.inv(R) @ d.T) / len(d)
            """,
            "this pairs residuals of different times. Take",
        ),
        # Whitens with the upper factor
        Wrong(
            """
            d = (y - states @ H.T)[~np.isnan(y[:, 0])]
            return np.sum(np.linalg.solve(np.linalg.cholesky(R).T, d.T) ** 2) / len(d)
            """,
            "the Cholesky factor of R is transposed.",
        ),
        # Drops the gaps from y only
        Wrong(
            """
            y = y[~np.isnan(y[:, 0])]
            return np.mean([(b - H @ x) @ np.linalg.solve(R, b - H @ x) for x, b in zip(states, y)])
            """,
            "drop the same rows from states as",
        ),
        # The covariance removes the mean residual
        Wrong(
            """
            d = (y - states @ H.T)[~np.isnan(y[:, 0])]
            return np.trace(np.linalg.solve(R, np.atleast_2d(np.cov(d.T, ddof=0))))
            """,
            "do not remove the mean residual, as",
        ),
    ],
    "l2-difference": [
        # A norm
        Right("""
            k = np.searchsorted(times, times[-1] - 1, side='right')
            return np.linalg.norm(states[k:] - truth[k:]) * np.diff(times).mean() ** 0.5
            """),
        # The matrix 2-norm
        Wrong(
            """
            late = times > times[-1] - 1
            return np.sqrt(times[1]) * np.linalg.norm((states - truth)[late], 2)
            """,
            "the 2-norm of a matrix is not",
        ),
        # Counts the rows with int(1 / dt)
        Wrong(
            """
            k = int(1 / times[1])
            return np.sqrt(times[1] * np.sum((states - truth)[-k:] ** 2))
            """,
            "a row is missing. Choose the rows",
        ),
        # dt as T over the number of rows
        Wrong(
            """
            late = times > times[-1] - 1
            return np.sqrt(times[-1] / len(times) * np.sum((states - truth)[late] ** 2))
            """,
            "the time step is times[1] - times[0],",
        ),
        # searchsorted from the left
        Wrong(
            """
            k = np.searchsorted(times, times[-1] - 1)
            return np.sqrt(times[1] * np.sum((states - truth)[k:] ** 2))
            """,
            "leave out the row at exactly T",
        ),
        # The displacements only
        Wrong(
            """
            late = times > times[-1] - 1
            return np.sqrt(times[1] * np.sum((states - truth)[late, : states.shape[1] // 2] ** 2))
            """,
            "use every component of the states.",
        ),
    ],
    "suspects": [
        # Matches each against its own versions
        Right(SUSPECTS),
        # Tests with no gap
        Wrong(SUSPECTS.replace("[np.nan]", "[1.0]")),
    ],
    "velocity-effect": [
        # A float key
        Right(VELOCITY_EFFECT),
        # The ratio times noise_v
        Wrong(
            VELOCITY_EFFECT.replace("e.noise_u", "e.noise_v"),
            told="the ratio multiplies noise_u, not noise_v.",
        ),
        # The timid B in one run only
        Wrong(
            VELOCITY_EFFECT.replace("/ err(e)", "/ err(workshop)"),
            told="the run without velocity data needs the",
        ),
        # Forgets observe_v
        Wrong(
            VELOCITY_EFFECT.replace("observe_v=True, ", ""), "the quotient is exactly 1. Did you"
        ),
    ],
    "best-length": [
        # Guesses the two ends
        Wrong(
            'best_length = {"misfit": 0.02, "l2": 0}', told="that is one of the slider's lengths."
        ),
    ],
    "doubling-time": [
        # To first order
        Right(DOUBLING_TIME.replace("np.log(radius)", "(radius - 1)")),
        # H for the time step
        Wrong(DOUBLING_TIME.replace("string.dt", "string.h"), told="a step lasts dt, not h."),
        # The e-folding time
        Wrong(DOUBLING_TIME.replace(" * np.log(2)", ""), told="that is the time to grow by"),
    ],
    "rare-observations": [
        # find_best
        Right(RARE_OBSERVATIONS),
        # Scores by the L2 difference
        Wrong(
            RARE_OBSERVATIONS.replace(
                "e.error(run(e, every=mine.every))",
                "e.l2_difference(run(e, every=mine.every)).total",
            ),
            told="not with the L2 difference",
        ),
    ],
    "records": [
        # By moments
        Right(RECORDS),
        # Takes divergence to mean growth
        Wrong(
            RECORDS.replace('"unstable" if', '"diverged" if').replace(
                'else "diverged"', 'else "unstable"'
            )
        ),
    ],
    "more-data": [
        # Guesses that more is better
        Wrong("best_every, best_spacing = 1, 0.01", told="observing at every step is not best"),
    ],
}
