"""Lab 1: plain answers, and the everyday slips of a class."""

from bank import Right, Wrong

BANK = {
    "acceleration": [
        Right("""
            w = np.pad(u, 1)
            return (w[:-2] - 2 * u + w[2:]) / h**2
            """),
        Right("""
            w = np.pad(u, 1)
            return np.convolve(w, [1, -2, 1], 'valid') / h**2
            """),
        Wrong("""
            w = np.pad(u, 1)
            return (w[:-2] - 2 * u + w[2:]) / h
            """),  # h not squared
        Wrong("""
            w = np.pad(u, 1)
            return (w[:-2] - 2 * u + w[2:]) / h * h
            """),  # divides by h and multiplies by h
        Wrong(
            """
            w = np.pad(u, 1)
            return (w[:-2] - u + w[2:]) / h**2
            """,
            "counts twice",
        ),
        Wrong(
            """
            w = np.pad(u, 1)
            return w[:-2] - 2 * u + w[2:] / h**2
            """,
            "brackets",
        ),
        Wrong("""
            w = np.pad(u, 1, mode='edge')
            return (w[:-2] - 2 * u + w[2:]) / h**2
            """),  # edge padding
    ],
    "newmark": [
        Right("""
            a = accel(u)
            un = u + dt * v + dt**2 / 2 * a
            vn = v + dt / 2 * (a + accel(un))
            return un, vn
            """),
        Wrong("""
            a = accel(u)
            un = u + dt * v + dt**2 * a
            vn = v + dt / 2 * (a + accel(un))
            return un, vn
            """),  # half forgotten in u
        Wrong("""
            a = accel(u)
            un = u + dt * v + dt / 2 * a
            vn = v + dt / 2 * (a + accel(un))
            return un, vn
            """),  # dt not squared
        Wrong("""
            a = accel(u)
            un = u + dt * v + dt**2 / 2 * a
            vn = v + dt / 2 * (a + accel(u))
            return un, vn
            """),  # old acceleration twice
        Wrong(
            """
            a = accel(u)
            un = u + dt * v + dt**2 / 2 * a
            vn = v + dt / 2 * a + accel(un)
            return un, vn
            """,
            "need brackets",
        ),
    ],
    "courant-limit": [
        Right("""
            import math
            return 1 / math.sin((N - 1) * math.pi / (2 * N))
            """),
        Right("""
            import math
            return 1 / math.cos(math.pi / (2 * N))
            """),
        Wrong("""
            import math
            return 1 / math.sin(N * math.pi / (2 * N))
            """),  # mode N
        Wrong("""
            import math
            return 1 / N / math.sin((N - 1) * math.pi / (2 * N))
            """),  # the time step
        Wrong(
            """
            import math
            return 1 / math.sin((N - 1) * math.pi / 2 * N)
            """,
            "needs brackets",
        ),
    ],
    "growth": [
        Right("""
            N, C = mine.segments, mine.courant
            w = 2 * C * np.sin(np.arange(1, N) * np.pi / (2 * N))
            growth = np.abs(np.roots([1, w[-1] ** 2 - 2, 1])).max()
            growth_steps = np.log(1e16) / np.log(growth)
            growing_modes = (w > 2).sum()
            """),
        Wrong("""
            N, C = mine.segments, mine.courant
            w = 2 * C * np.sin(np.arange(1, N) * np.pi / (2 * N))
            growth = np.abs(np.roots([1, w[-1] ** 2 - 2, 1])).max()
            growth_steps = 16 / np.log(growth)
            growing_modes = (w > 2).sum()
            """),  # mixed logarithms
        Wrong(
            """
            N, C = mine.segments, mine.courant
            w = 2 * C * np.sin(np.arange(1, N) * np.pi / (2 * N))
            growth = np.abs(np.roots([1, w[-1] ** 2 - 2, 1])).max()
            growth_steps = np.log(1e16) / np.log(growth)
            growing_modes = (w <= 2).sum()
            """,
            told="do not grow",
        ),
        Wrong("""
            N, C = mine.segments, mine.courant
            w = 2 * C * np.sin(np.arange(1, N) * np.pi / (2 * N))
            growth = np.abs(np.roots([1, w[-1] ** 2 - 2, 1])).min()
            growth_steps = np.log(1e16) / np.log(growth)
            growing_modes = (w > 2).sum()
            """),  # smaller root
    ],
    "sine-coefficients": [
        Right("""
            N = len(u) + 1
            j = np.arange(1, N)
            return 2 / N * np.sin(np.pi * np.outer(j, j) / N) @ u
            """),
        Right("""
            N = len(u) + 1
            j = np.arange(1, N)
            from scipy.fft import dst
            return dst(u, type=1) / N
            """),
        Wrong(
            """
            N = len(u) + 1
            j = np.arange(N - 1)
            return 2 / N * np.sin(np.pi * np.outer(j, j) / N) @ u
            """,
            "start from 1",
        ),
        Wrong(
            """
            N = len(u) + 1
            j = np.arange(1, N)
            return 2 / N * np.sin(np.outer(j, j) / N) @ u
            """,
            "π is missing",
        ),
        Wrong("""
            N = len(u) + 1
            j = np.arange(1, N)
            return 2 / len(u) * np.sin(np.pi * np.outer(j, j) / len(u)) @ u
            """),  # h from the length of u
        Wrong(
            """
            N = len(u) + 1
            j = np.arange(1, N)
            return 2 / N * np.sin(np.pi * np.outer(j, j)) @ u
            """,
            "not the index",
        ),
    ],
    "normal-modes": [
        Right("""
            u = np.zeros(len(x))
            for m, a in enumerate(alpha, 1):
                u += a * np.sin(m * np.pi * x) * np.cos(m * np.pi * t)
            return u
            """),
        Wrong("""
            u = np.zeros(len(x))
            for m, a in enumerate(alpha):
                u += a * np.sin(m * np.pi * x) * np.cos(m * np.pi * t)
            return u
            """),  # modes from 0
        Wrong(
            """
            u = np.zeros(len(x))
            for m, a in enumerate(alpha, 1):
                u = a * np.sin(m * np.pi * x) * np.cos(m * np.pi * t)
            return u
            """,
            "only the last mode",
        ),
        Wrong("""
            u = np.zeros(len(x))
            for m, a in enumerate(alpha, 1):
                u += a * np.sin(m * np.pi * x) * np.cos(np.pi * t)
            return u
            """),  # m missing in the cosine
        Wrong("""
            u = np.zeros(len(x))
            for m, a in enumerate(alpha, 1):
                u += a * np.sin(m * np.pi * x) * np.cos(m * np.pi * t)
                return u
            """),  # return inside the loop
    ],
    "observation-matrix": [
        Right("""
            G = np.zeros((len(positions), N + 1))
            for i, p in enumerate(positions):
                j = min(int(p * N), N - 1)
                f = p * N - j
                G[i, j], G[i, j + 1] = 1 - f, f
            return np.kron(np.eye(2), G[:, 1:-1])
            """),
        Wrong("""
            G = np.zeros((len(positions), N + 1))
            for i, p in enumerate(positions):
                j = min(int(p * N), N - 1)
                f = p * N - j
                G[i, j], G[i, j + 1] = f, 1 - f
            return np.kron(np.eye(2), G[:, 1:-1])
            """),  # weights swapped
        Wrong("""
            G = np.zeros((len(positions), N + 1))
            for i, p in enumerate(positions):
                j = int(p * N)
                f = p * N - j
                G[i, j], G[i, j + 1] = 1 - f, f
            return np.kron(np.eye(2), G[:, 1:-1])
            """),  # receiver at 1 not handled
        Wrong(
            """
            G = np.zeros((len(positions), N + 1))
            for i, p in enumerate(positions):
                j = min(round(p * N), N - 1)
                f = p * N - j
                G[i, j], G[i, j + 1] = 1 - f, f
            return np.kron(np.eye(2), G[:, 1:-1])
            """,
            "Round down",
        ),
        Wrong("""
            G = np.zeros((len(positions), N + 1))
            for i, p in enumerate(positions):
                j = min(int(p * N), N - 1)
                f = p - j / N
                G[i, j], G[i, j + 1] = 1 - f, f
            return np.kron(np.eye(2), G[:, 1:-1])
            """),  # fraction not divided by h
        Wrong("""
            G = np.zeros((len(positions), N + 1))
            for i, p in enumerate(positions):
                j = min(int(p * N), N - 1)
                f = p * N - j
                G[i, j], G[i, j + 1] = 1 - f, f
            return np.kron(G[:, 1:-1], np.eye(2))
            """),  # interleaved
    ],
    "noisy-traces": [
        Right("""
            clean = states @ H.T
            return clean + rng.normal(0, std, clean.shape)
            """),
        Wrong("""
            clean = states @ H.T
            return clean + rng.normal(0, std)
            """),  # same noise at every time
        Wrong("""
            clean = states @ H.T
            return clean + rng.normal(0, std**2, clean.shape)
            """),  # variance as scale
        Wrong("""
            clean = states @ H.T
            return clean + std * rng.random(clean.shape)
            """),  # uniform noise
    ],
}
