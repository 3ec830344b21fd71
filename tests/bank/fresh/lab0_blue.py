"""Lab 0: model-written answers, made from the student version without sight of its tests."""

from bank import Right, Wrong

FAHRENHEIT = """
plain_fit = (16 + 1.8 * 36.9) / (1 + 1.8**2)
def merge(xb, sb, y, so):
    w = sb**2 / (sb**2 + so**2)
    return xb + w * (y - xb), np.sqrt((1 - w) * sb**2)
in_celsius = merge(16, 1.5, 20.5, 1.0)
in_fahrenheit = merge(60.8, 2.7, 68.9, 1.8)
"""
BACKWARDS = """
k_west, k_east = 0.45, 0.8
east_std = np.sqrt(0.36 * k_east / (1 - k_east))
correlation = k_west / k_east / 1.5
"""
SCATTER = """
rng = np.random.default_rng(5)
scatter = {}
for count in (50, 800):
    v = np.array([measured_variance(count, rng) for _ in range(2000)])
    scatter[count] = v.std() / v.mean()
trials_needed = 800 * (scatter[800] / 0.01) ** 2
"""
WRONG_VARIANCE = """
def errors(s):
    return real_and_reported([[0, 1]], winter_B(), [[1.6**2]], winter_B(), [[s**2]])
east_real, east_reported = errors(0.4)[0][1], errors(0.4)[1][1]
mean_square = (1.44 + 2.56) / (1.44 + 0.16)
break_even = tg.find_threshold(lambda s: errors(s)[0][1] > 1.2, 0.1, 1.6, rtol=0.001)
"""
WRONG_CORRELATION = """
real, reported = real_and_reported([[0, 1]], winter_B(), [[2.56]], winter_B(0.9), [[2.56]])
west_real, west_reported = real[0], reported[0]
def wall(m):
    R = 2.56 * (0.4 * np.ones((m, m)) + 0.6 * np.eye(m))
    return real_and_reported([[0, 1]] * m, winter_B(), R, winter_B(), 2.56 * np.eye(m))
best_count = np.argmin([wall(m)[0][1] for m in range(1, 21)]) + 1
twenty_real, twenty_reported = wall(20)[0][1], wall(20)[1][1]
"""
BUDGET = """
import itertools
def total(n):
    precision = np.diag([n[0] / 2.56 + n[2] / 0.64, n[1] / 2.56 + n[3] / 0.64])
    return np.trace(np.linalg.inv(np.linalg.inv(winter_B()) + precision))
every = itertools.product(range(11), range(11), range(4), range(4))
options = [n for n in every if n[0] + n[1] + 3 * (n[2] + n[3]) <= 10]
best = min(options, key=total)
purchase = dict(zip(["cheap West", "cheap East", "good West", "good East"], best))
total_variance = total(best)
"""

BANK = {
    "innovation": [
        # A list from zip
        Right("return [obs - back for back, obs in zip(xb, y)]"),
        # A pandas column
        Right("""
            import pandas as pd
            table = pd.DataFrame({"xb": xb, "y": y})
            return table.y - table.xb
            """),
        # The size of the difference
        Wrong("return np.abs(y - xb)", "keep the sign: it says which way"),
    ],
    "scalar-blue": [
        # Precisions add, with a print
        Right("""
            Pa = 1 / (1 / B + H * H / R)
            print("Pa", Pa)
            return [Pa * (xb / B + H * y / R), Pa]
            """),
        # Converts the reading but not its variance
        Wrong(
            """
            w = B / (B + R)
            return xb + w * (y / H - xb), (1 - w) * B
            """,
            "if you divide the reading by H,",
        ),
        # Converts the variance with |H|
        Wrong(
            """
            w = B / (B + R / abs(H))
            return xb + w * (y / H - xb), (1 - w) * B
            """,
            "R is a variance, so it converts",
        ),
        # Clips the gain to [0, 1]
        Wrong(
            """
            K = min(max(B * H / (H**2 * B + R), 0), 1)
            return xb + K * (y - H * xb), (1 - K * H) * B
            """,
            "with integers, a negative H and a",
        ),
        # Guards the division with 1e-12
        Wrong(
            """
            K = B * H / (H**2 * B + R + 1e-12)
            return xb + K * (y - H * xb), (1 - K * H) * B
            """,
            "with variances near 1e-12",
        ),
        # Divides by R after H^2 B
        Wrong(
            """
            K = B * H / H**2 * B + R
            return xb + K * (y - H * xb), (1 - K * H) * B
            """,
            "the gain's whole denominator needs brackets.",
        ),
    ],
    "change-units": [
        # Through the standard deviation
        Right("""
            import math
            return a * mean + b, (abs(a) * math.sqrt(variance)) ** 2
            """),
        # Keeps the sign of a in the variance
        Wrong("return a * mean + b, a * abs(a) * variance"),
        # Shifts before scaling
        Wrong("return a * (mean + b), a**2 * variance", "scale first, then add the offset."),
        # Squares the variance too
        Wrong(
            "return a * mean + b, (a * variance) ** 2", "the variance is already a square: square"
        ),
    ],
    "best-gain": [
        # Cholesky from SciPy
        Right("""
            from scipy.linalg import cho_factor, cho_solve
            return cho_solve(cho_factor(H @ B @ H.T + R), H @ B).T
            """),
        # np.matrix
        Right("""
            B, H, R = np.matrix(B), np.matrix(H), np.matrix(R)
            return B * H.T * (H * B * H.T + R).I
            """),
        # Information form, star import
        Right("""
            from numpy import *
            from numpy.linalg import inv
            def best_gain(B, H, R):
                return inv(inv(B) + dot(H.T, dot(inv(R), H))) @ H.T @ inv(R)
            """),
        # Adds R's diagonal as a row
        Wrong(
            "return B @ H.T @ np.linalg.inv(H @ B @ H.T + np.diag(R))",
            "R is already a matrix, and `np.diag`",
        ),
        # Inverts entry by entry
        Wrong("return B @ H.T @ (H @ B @ H.T + R) ** -1.0", "`1 / S` and `S**-1` do not"),
        # Accumulates into R
        Wrong("""
            S = R
            S += H @ B @ H.T
            return B @ H.T @ np.linalg.inv(S)
            """),
        # Cholesky factors in the wrong order
        Wrong(
            """
            L = np.linalg.cholesky(H @ B @ H.T + R)
            return np.linalg.solve(L, np.linalg.solve(L.T, H @ B)).T
            """,
            "the two Cholesky factors have changed places.",
        ),
        # Squeezes the result
        Wrong(
            "return np.squeeze(B @ H.T @ np.linalg.inv(H @ B @ H.T + R))", "with one observation"
        ),
        # A door into dacore
        Wrong("return da.blue(np.zeros(len(B)), B, np.zeros(len(R)), H, R).gain"),
    ],
    "analyse": [
        # A weighted mean
        Right("return (np.identity(xb.size) - K.dot(H)).dot(xb) + K.dot(y)"),
        # Updates one reading at a time with the same gain
        Wrong(
            """
            xa = xb.astype(float)
            for j in range(len(y)):
                xa = xa + K[:, j] * (y[j] - H[j] @ xa)
            return xa
            """,
            "take all the innovations from xb, not",
        ),
        # Writes into a copy of xb, which may hold integers
        Wrong(
            """
            xa = xb.copy()
            d = y - H @ xb
            for i in range(len(xb)):
                xa[i] = xb[i] + K[i] @ d
            return xa
            """,
            "with three unknowns, one observation of 0,",
        ),
        # Takes H to pick one entry in each row
        Wrong(
            "return xb + K @ (y - xb[H.argmax(axis=1)])", "H may mix the components: multiply by"
        ),
    ],
    "error-covariance": [
        # The expanded form
        Right("""
            S = H @ B @ H.T + R
            return B - K @ H @ B - B @ H.T @ K.T + K @ S @ K.T
            """),
        # Merges the two cross terms
        Wrong(
            "return B - 2 * K @ H @ B + K @ (H @ B @ H.T + R) @ K.T",
            "K H B and its transpose differ:",
        ),
        # 1 for the identity
        Wrong(
            """
            A = 1 - K @ H
            return A @ B @ A.T + K @ R @ K.T
            """,
            "`1 - A` takes every entry from",
        ),
        # Symmetrises the short form
        Wrong(
            """
            P = B - K @ H @ B
            return (P + P.T) / 2
            """,
            "even made symmetric, the short form needs",
        ),
        # Transposes the factors without swapping them
        Wrong(
            """
            I = np.eye(len(B))
            return (I - K @ H) @ B @ (I - K @ H) + K @ R @ K.T
            """,
            "a transpose is missing from the term",
        ),
        # An identity of size 2
        Wrong(
            """
            A = np.eye(2) - K @ H
            return A @ B @ A.T + K @ R @ K.T
            """,
            "with three unknowns, and a B of",
        ),
    ],
    "simulate-errors": [
        # One joint draw
        Right("""
            from scipy.linalg import block_diag
            n = len(xt)
            draws = rng.multivariate_normal(np.r_[xt, H @ xt], block_diag(B, R), count)
            return [method(d[:n], d[n:]) - xt for d in draws]
            """),
        # Scipy.stats draws
        Right("""
            from scipy import stats
            out = np.empty((count, len(xt)))
            for k in range(count):
                xb = np.atleast_1d(stats.multivariate_normal.rvs(xt, B, random_state=rng))
                y = np.atleast_1d(stats.multivariate_normal.rvs(H @ xt, R, random_state=rng))
                out[k] = method(xb, y)
            return out - xt
            """),
        # SciPy's upper Cholesky factor
        Wrong(
            """
            from scipy.linalg import cholesky
            xb = [xt + cholesky(B) @ rng.standard_normal(len(xt)) for _ in range(count)]
            y = rng.multivariate_normal(H @ xt, R, count)
            e = np.array([method(a, b) for a, b in zip(xb, y)]) - xt
            return e
            """,
            "your Cholesky factor of B is transposed.",
        ),
        # Centres the errors
        Wrong(
            """
            xb = rng.multivariate_normal(xt, B, count)
            y = rng.multivariate_normal(H @ xt, R, count)
            e = np.array([method(a, b) for a, b in zip(xb, y)]) - xt
            return e - e.mean(axis=0)
            """,
            "subtract the truth, not the mean of",
        ),
        # Observes the background
        Wrong(
            """
            xb = rng.multivariate_normal(xt, B, count)
            y = xb @ H.T + rng.multivariate_normal(np.zeros(len(R)), R, count)
            e = np.array([method(a, b) for a, b in zip(xb, y)]) - xt
            return e
            """,
            "the instruments observe the truth, not the",
        ),
        # Reseeds the generator
        Wrong(
            """
            rng = np.random.default_rng(42)
            xb = rng.multivariate_normal(xt, B, count)
            y = rng.multivariate_normal(H @ xt, R, count)
            e = np.array([method(a, b) for a, b in zip(xb, y)]) - xt
            return e
            """,
            "another seed gave the same errors. Use",
        ),
        # One set of observations for all trials
        Wrong(
            """
            xb = rng.multivariate_normal(xt, B, count)
            y = [rng.multivariate_normal(H @ xt, R)] * count
            e = np.array([method(a, b) for a, b in zip(xb, y)]) - xt
            return e
            """,
            "every trial needs observation errors of its",
        ),
        # Uniform noise of the right covariance
        Wrong(
            """
            xb = xt + rng.uniform(-3**0.5, 3**0.5, (count, len(xt))) @ np.linalg.cholesky(B).T
            y = rng.multivariate_normal(H @ xt, R, count)
            e = np.array([method(a, b) for a, b in zip(xb, y)]) - xt
            return e
            """,
            "the errors must be Gaussian.",
        ),
        # Uncorrelated observation noise
        Wrong(
            """
            xb = rng.multivariate_normal(xt, B, count)
            y = rng.normal(H @ xt, np.sqrt(np.diag(R)), (count, len(R)))
            e = np.array([method(a, b) for a, b in zip(xb, y)]) - xt
            return e
            """,
            "your observation errors ignore the correlations in",
        ),
        # Appends one buffer again and again
        Wrong(
            """
            rows, e = [], np.zeros(len(xt))
            for _ in range(count):
                xb, y = rng.multivariate_normal(xt, B), rng.multivariate_normal(H @ xt, R)
                e[:] = method(xb, y) - xt
                rows.append(e)
            return np.array(rows)
            """,
            "every row is the last trial's. Store",
        ),
    ],
    "fahrenheit": [
        # Typed to two decimals
        Right("""
            plain_fit = 19.44
            in_celsius = [19.12, 0.83]
            in_fahrenheit = [66.41, 1.5]
            """),
        # Raw arrays from dacore
        Right("""
            plain_fit = np.linalg.lstsq([[1], [1.8]], [16, 36.9])[0]
            c = da.blue(16, 2.25, 20.5, 1, 1)
            f = da.blue(60.8, 2.7**2, 68.9, 1, 1.8**2)
            in_celsius = (c.mean, np.sqrt(c.covariance))
            in_fahrenheit = (f.mean, np.sqrt(f.covariance))
            """),
        # Weights by standard deviations
        Wrong(
            FAHRENHEIT.replace("sb**2 / (sb**2 + so**2)", "sb / (sb + so)"),
            "the BLUE takes variances, not standard deviations.",
        ),
        # Forgets the chain rule in the plain fit
        Wrong(
            FAHRENHEIT.replace("(16 + 1.8 * 36.9) / (1 + 1.8**2)", "(16 + 36.9) / 2.8"),
            told="the derivative of the second misfit has",
        ),
        # Scales the variance by 1.8
        Wrong(
            FAHRENHEIT.replace("60.8, 2.7", "60.8, np.sqrt(1.8 * 2.25)"),
            told="a variance converts with the square of",
        ),
    ],
    "backwards": [
        # By the gains
        Right(BACKWARDS),
        # Takes 1.5 for the ratio of the variances
        Wrong(
            BACKWARDS.replace("/ 1.5", "/ np.sqrt(1.5)"),
            told="the 1.5 compares standard deviations, not variances.",
        ),
        # Takes 0.6 for a variance
        Wrong(BACKWARDS.replace("0.36", "0.6"), told="standard deviation"),
        # Gives the covariance
        Wrong(
            BACKWARDS.replace("/ 1.5", "* east_std**2"),
            told="that is the covariance. Divide by both",
        ),
    ],
    "scatter": [
        # Measured
        Right(SCATTER),
        # The scatter of the standard deviation
        Wrong(
            SCATTER.replace("v = np.array", "v = np.sqrt"),
            "too few trials. Does doubling them really",
        ),
        # Extrapolates as 1 / count
        Wrong(SCATTER.replace("0.01) ** 2", "0.01)"), "too few trials. Does doubling them really"),
        # The standard error of the mean
        Wrong(
            SCATTER.replace("v.std()", "v.std() / np.sqrt(2000)"),
            "divide the standard deviation of the results",
        ),
    ],
    "wrong-variance": [
        # By the tools
        Right(WRONG_VARIANCE),
        # The ratio of the observation variances alone
        Wrong(
            WRONG_VARIANCE.replace("(1.44 + 2.56) / (1.44 + 0.16)", "2.56 / 0.16"),
            "an innovation holds the background's error too.",
        ),
        # Passes the assumed standard deviation as R
        Wrong(
            WRONG_VARIANCE.replace("[[s**2]]", "[[s]]"), "R holds a variance: square the brochure's"
        ),
        # West's variance in the innovation
        Wrong(WRONG_VARIANCE.replace("1.44", "4"), told="the thermometer is in East: use East's"),
    ],
    "wrong-correlation": [
        # argmin plus one
        Right(WRONG_CORRELATION),
        # argmin's index for the count
        Wrong(WRONG_CORRELATION.replace("]) + 1", "])"), told="that is the place in a list,"),
        # Adds the correlation on the diagonal too
        Wrong(
            WRONG_CORRELATION.replace("0.6 * np.eye", "np.eye"),
            told="the diagonal of the true R is",
        ),
        # Swaps the true and the assumed B
        Wrong(
            WRONG_CORRELATION.replace(
                "winter_B(), [[2.56]], winter_B(0.9)", "winter_B(0.9), [[2.56]], winter_B()"
            ),
            "the true B and the assumed one",
        ),
    ],
    "budget": [
        # Precisions add
        Right(BUDGET),
        # Spends fewer than ten coins
        Wrong(BUDGET.replace("<= 10", "< 10"), "a coin is left, and any thermometer"),
        # Ignores the correlation
        Wrong(
            BUDGET.replace("winter_B()", "winter_B(0)"),
            told="the cities' background errors are correlated.",
        ),
        # The first B of the lab
        Wrong(
            BUDGET.replace("winter_B()", "two_cities()[1]"),
            told="another purchase does better. Did you try",
        ),
        # Sums the whole covariance
        Wrong(
            BUDGET.replace("np.trace", "np.sum"), told="add only the diagonal of the covariance."
        ),
    ],
}
