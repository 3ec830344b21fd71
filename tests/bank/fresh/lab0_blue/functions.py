"""Lab 0: answers for the functions."""

from bank import Right, Wrong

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
            "with a negative H",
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
        # Writes into a copy of xb
        Right(
            """
            xa = xb.copy()
            d = y - H @ xb
            for i in range(len(xb)):
                xa[i] = xb[i] + K[i] @ d
            return xa
            """,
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
            "with three unknowns",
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
}
