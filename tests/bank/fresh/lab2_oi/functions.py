"""Lab 2: answers for the matrices and the cycle."""

from bank import Right, Wrong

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
        # Tiles xb
        Right(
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
}
