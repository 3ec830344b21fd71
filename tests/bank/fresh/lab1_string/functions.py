"""Lab 1: answers for the functions."""

from bank import Right, Wrong

BANK = {
    "acceleration": [
        # A sparse matrix
        Right("""
            from scipy import sparse
            return sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], shape=(len(u), len(u))) @ u / h**2
            """),
        # Second differences
        Right("return np.diff(u, 2, prepend=0, append=0) / h / h"),
        # convolve's same mode, too long for two points
        Wrong('return np.convolve(u, [1, -2, 1], "same") / h**2', "with two points"),
        # Fills an array of u's type, which is float
        Right(
            """
            a, w = np.zeros_like(u), np.pad(u, 1)
            a[:] = (w[:-2] - 2 * u + w[2:]) / h**2
            return a
            """,
        ),
        # Index -1 wraps at the left end only
        Wrong(
            """
            n = len(u)
            a = [u[j - 1] - 2 * u[j] + (u[j + 1] if j < n - 1 else 0) for j in range(n)]
            return np.array(a) / h**2
            """,
            "u[-1] is the last interior point, and",
        ),
        # Gradient twice
        Wrong(
            "return np.gradient(np.gradient(np.pad(u, 1), h), h)[1:-1]",
            "`np.gradient` twice reaches two points away. Use",
        ),
        # h / h cancels
        Wrong("return np.diff(np.pad(u, 1), 2) / h * h", "the grid spacing has not been used."),
    ],
    "newmark": [
        # Kick, drift, kick
        Right("""
            half = v + dt / 2 * accel(u)
            u = u + dt * half
            return [u, half + dt / 2 * accel(u)]
            """),
        # The acceleration at the mean displacement
        Wrong(
            """
            new = u + dt * v + 0.5 * dt**2 * accel(u)
            return new, v + dt * accel((u + new) / 2)
            """,
            "with a force that is not linear",
        ),
        # Drift, kick, drift
        Wrong(
            """
            mid = u + dt / 2 * v
            v = v + dt * accel(mid)
            return mid + dt / 2 * v, v
            """,
            "take the acceleration at the old displacement,",
        ),
        # Overwrites u before the old acceleration is used
        Wrong("""
            u = u + dt * v + 0.5 * dt**2 * accel(u)
            return u, v + 0.5 * dt * (accel(u) + accel(u))
            """),
        # Squares the half too
        Wrong(
            """
            new = u + dt * v + (0.5 * dt) ** 2 * accel(u)
            return new, v + 0.5 * dt * (accel(u) + accel(new))
            """,
            "square dt, but not the half.",
        ),
        # Updates v in place
        Wrong("""
            new = u + dt * v + 0.5 * dt**2 * accel(u)
            v += 0.5 * dt * (accel(u) + accel(new))
            return new, v
            """),
    ],
    "courant-limit": [
        # From eigenvalues
        Right("""
            D = 2 * np.eye(N - 1) - np.eye(N - 1, k=1) - np.eye(N - 1, k=-1)
            return 2 / np.sqrt(np.linalg.eigvalsh(D)[-1])
            """),
        # The least over the modes
        Right("""
            import math
            return min(1 / math.sin(m * math.pi / 2 / N) for m in range(1, N))
            """),
        # A Taylor expansion
        Wrong("return 1 + np.pi**2 / (8 * N**2)", "that is an approximation. Keep the sine."),
        # The spacing 1 / (N + 1)
        Wrong(
            "return 1 / np.sin((N - 1) * np.pi / (2 * (N + 1)))", "N counts the segments, so h is"
        ),
        # Multiplies by N where it should divide
        Wrong("return 1 / np.sin((N - 1) * np.pi / 2 * N)"),
    ],
    "sine-coefficients": [
        # SciPy's sine transform
        Right("""
            from scipy.fft import dst
            return dst(u, type=1) / (len(u) + 1)
            """),
        # The trapezium rule
        Right("""
            x = np.linspace(0, 1, len(u) + 2)
            modes = range(1, len(u) + 1)
            return [2 * np.trapezoid(np.pad(u, 1) * np.sin(m * np.pi * x), x) for m in modes]
            """),
        # SciPy's default transform
        Wrong(
            """
            from scipy.fft import dst
            return dst(u) / (len(u) + 1)
            """,
            "(L1.8) is the sine transform of type",
        ),
        # The trapezium rule without the ends
        Wrong(
            """
            x = np.linspace(0, 1, len(u) + 2)[1:-1]
            modes = range(1, len(u) + 1)
            return np.array([2 * np.trapezoid(u * np.sin(m * np.pi * x), x) for m in modes])
            """,
            "the trapezium rule needs the two fixed",
        ),
        # A mean for the sum times h
        Wrong(
            """
            j = np.arange(1, len(u) + 1)
            return 2 * np.mean(np.sin(np.pi * np.outer(j, j) / (len(u) + 1)) * u, axis=1)
            """,
            "a mean divides by N - 1,",
        ),
        # arange with a float step, which may give a point too many
        Wrong(
            """
            h = 1 / (len(u) + 1)
            x = np.arange(h, 1, h)
            return 2 * h * np.sin(np.pi * np.outer(np.arange(1, len(u) + 1), x)) @ u
            """,
            "with two points",
        ),
    ],
    "normal-modes": [
        # Two travelling waves, star import
        Right("""
            from numpy import *
            def normal_modes(alpha, x, t):
                k = pi * arange(1, len(alpha) + 1)
                return sum(alpha * (sin(outer(x - t, k)) + sin(outer(x + t, k))), axis=1) / 2
            """),
        # Skips small coefficients
        Wrong(
            """
            u = np.zeros(len(x))
            for m, a in enumerate(alpha, 1):
                if abs(a) > 1e-8:
                    u += a * np.sin(m * np.pi * x) * np.cos(m * np.pi * t)
            return u
            """,
            "with more modes than positions, amplitudes near",
        ),
        # Drops the last mode
        Wrong(
            """
            modes = range(1, len(alpha))
            return sum(alpha[m - 1] * np.sin(m * np.pi * x) * np.cos(m * np.pi * t) for m in modes)
            """,
            "only mode 1 is there. Does the",
        ),
        # Takes the period to be 1
        Wrong(
            """
            k = np.pi * np.arange(1, len(alpha) + 1)
            return np.sin(np.outer(x, k)) @ (alpha * np.cos(k * (t % 1)))
            """,
            "the motion repeats after two travel times,",
        ),
        # Returns inside the loop
        Wrong(
            """
            u = np.zeros(len(x))
            for m, a in enumerate(alpha, 1):
                u += a * np.sin(m * np.pi * x) * np.cos(m * np.pi * t)
                return u
            """,
            "only mode 1 is there. Does the",
        ),
    ],
    "observation-matrix": [
        # Hat functions and kron
        Right(
            """
            hats = np.clip(1 - abs(N * positions[:, None] - np.arange(1, N)), 0, None)
            return np.kron(np.eye(2), hats)
            """
        ),
        # interp, returned sparse
        Right("""
            from scipy import sparse
            x = np.linspace(0, 1, N + 1)
            G = np.array([np.interp(positions, x, e) for e in np.eye(N + 1)[1:-1]]).T
            return sparse.block_diag([G, G]).tocsr()
            """),
        # Floor and ceiling overwrite each other on a grid point
        Wrong(
            """
            G = np.zeros((len(positions), N + 1))
            for i, r in enumerate(positions):
                lo, hi = int(np.floor(r * N)), int(np.ceil(r * N))
                G[i, lo] = hi - r * N
                G[i, hi] = r * N - lo
            return np.kron(np.eye(2), G[:, 1:-1])
            """,
            "a receiver exactly on a grid point",
        ),
        # The fraction by % h, which round-off sets against the index
        Wrong(
            """
            G = np.zeros((len(positions), N + 1))
            for i, r in enumerate(positions):
                j = min(int(r * N), N - 1)
                w = (r % (1 / N)) * N if r < 1 else 1
                G[i, j], G[i, j + 1] = 1 - w, w
            return np.kron(np.eye(2), G[:, 1:-1])
            """,
            "with receivers on grid points, where round-off",
        ),
        # kron the other way round
        Wrong(
            """
            G = np.zeros((len(positions), N + 1))
            for i, r in enumerate(positions):
                j = min(int(r * N), N - 1)
                w = r * N - j
                G[i, j], G[i, j + 1] = 1 - w, w
            return np.kron(G[:, 1:-1], np.eye(2))
            """,
            "u and v alternate in your H.",
        ),
        # The fraction not divided by h
        Wrong(
            """
            G = np.zeros((len(positions), N + 1))
            for i, r in enumerate(positions):
                j = min(int(r * N), N - 1)
                w = r - j / N
                G[i, j], G[i, j + 1] = 1 - w, w
            return np.kron(np.eye(2), G[:, 1:-1])
            """,
            "the weight is a fraction of a",
        ),
        # Removes repeated receivers
        Wrong(
            """
            positions = list(dict.fromkeys(positions))
            G = np.zeros((len(positions), N + 1))
            for i, r in enumerate(positions):
                j = min(int(r * N), N - 1)
                w = r * N - j
                G[i, j], G[i, j + 1] = 1 - w, w
            return np.kron(np.eye(2), G[:, 1:-1])
            """,
            "with two receivers at one place, beyond",
        ),
        # interp holds its value beyond the interior points
        Wrong(
            """
            x = np.arange(1, N) / N
            G = np.array([np.interp(positions, x, e) for e in np.eye(N - 1)]).T
            return np.kron(np.eye(2), G)
            """,
            "the reading must fall to zero at",
        ),
        # Rounds to pick the left point
        Wrong(
            """
            G = np.zeros((len(positions), N + 1))
            for i, r in enumerate(positions):
                j = min(int(round(r * N)), N - 1)
                w = r * N - j
                G[i, j], G[i, j + 1] = 1 - w, w
            return np.kron(np.eye(2), G[:, 1:-1])
            """,
            "with two receivers at one place, beyond",
        ),
    ],
    "noisy-traces": [
        # Multivariate normal, row by row
        Right("return [rng.multivariate_normal(H @ x, np.diag(std**2)) for x in states]"),
        # Column by column
        Right("return np.column_stack([rng.normal(states @ row, s) for row, s in zip(H, std)])"),
        # One draw for all times
        Wrong("return states @ H.T + rng.normal(0, std)", "the noise must be drawn afresh at"),
        # std as the covariance
        Wrong(
            "return states @ H.T + rng.multivariate_normal(0 * std, np.diag(std), len(states))",
            "std is already a standard deviation: do",
        ),
        # rng.random for a Gaussian
        Wrong(
            "return states @ H.T + std * rng.random((len(states), len(std)))",
            "the noise must have mean zero.",
        ),
        # Noise relative to the signal
        Wrong(
            """
            clean = states @ H.T
            return clean * (1 + std * rng.standard_normal(clean.shape))
            """,
            "the size of the noise must not",
        ),
        # Stores in the clean readings
        Right(
            """
            y = states @ H.T
            for k in range(len(y)):
                y[k] = y[k] + rng.normal(0, std)
            return y
            """,
        ),
        # The global generator
        Wrong("return np.random.normal(states @ H.T, std)", "the same seed gave other noise. Draw"),
    ],
}
