from bank import Right, Wrong

CFL = "dt_max = {{10: {}, 100: {}, 1000: {}, 10_000: {}}}".format
LIMITS = (
    "apparent_limit = {{(1, 1, 50): {}, (1, 1000, 50): {}, (99, 1, 50): {}, (1, 1, 2000): {}}}"
).format
SEGMENTS = "N_min = {{0.1: {}, 0.05: {}, 0.02: {}, 0.01: {}, 0.001: {}}}\nexponent = {}".format
GROWTH = "growth, growth_steps, growing_modes = {}, {}, {}".format

BANK = {
    "acceleration": [
        Right("return np.convolve(u, [1, -2, 1])[1:-1] / h / h"),
        Right(
            "w = [0, *u, 0]\nreturn [(a - 2 * b + c) / h**2 for a, b, c in zip(w, w[1:], w[2:])]"
        ),
        Wrong(("h**2", "h"), "divided by h once"),
        Wrong("return (np.roll(u, 1) - 2 * u + np.roll(u, -1)) / h**2", "a loop"),
        Wrong("return np.pad(np.diff(u, 2), 1) / h**2", "move too"),
        Wrong("return np.diff(u, 2) / h**2", "each entry needs"),
        Wrong("u[:] = np.diff(np.pad(u, 1), 2) / h**2\nreturn u", "in place"),
        Wrong("return np.array([32, -80, 0])"),
        Wrong("return VibratingString(len(u) + 1)._acceleration(u)", "earns nothing"),
        Wrong("return np.diff(np.pad(u, 1, mode='edge'), 2) / h**2", "held at zero"),
    ],
    "newmark": [
        Right(
            "half = v + dt / 2 * accel(u)\nu = u + dt * half\nreturn u, half + dt / 2 * accel(u)"
        ),
        Wrong(("(a + accel(u_new))", "(a + a)"), "only the old acceleration"),
        Wrong(("dt / 2 * (a +", "0.5 * (a +"), "factor of dt"),
        Wrong(("dt**2 / 2", "dt**2"), "twice too large"),
        Wrong(("return u_new, v_new", "return v_new, u_new"), "displacement first"),
        Wrong(("u_new = u + dt", "u_new = u\n    u_new += dt"), "in place"),
        Wrong(
            "return np.split(VibratingString(len(u) + 1, dt * (len(u) + 1))(np.append(u, v)), 2)",
            "earns nothing",
        ),
        Wrong("return np.array([1.4]), np.array([0.6])"),
    ],
    "cfl-table": [
        Right(CFL(0.1012, 0.01, 0.001, 0.0001)),
        Right(CFL(0.10134, 0.010011, 0.000999, 0.0001001)),
        Wrong(CFL(1.012, 1, 1, 1), "Courant number"),
        Wrong(CFL(0.1, 0.01, 0.001, 0.0001), "round guess"),
        Wrong(CFL(0.1012, 0.0108, 0.00108, 0.000108)),
        Wrong(CFL(0.1012, 0.01, 0.001, None), "not filled in"),
    ],
    "courant-limit": [
        Right("import math\nreturn 2 * N / (2 * N * math.cos(math.pi / N / 2))"),
        Wrong(("(N - 1)", "N"), "very fine grid"),
        Wrong(("(N - 1)", "1"), "first mode"),
        Wrong(("return 1 /", "return 1 / N /"), "time step"),
        Wrong("return VibratingString(N).max_courant", "earns nothing"),
        Wrong("return 1.0514622242"),
    ],
    "growth": [
        Right(GROWTH(1.444, 100, 2)),
        Wrong(GROWTH(-1.444, 100, 2), "without its sign", earns=6),
        Wrong(GROWTH(1.444, 43.5, 3), told="one base throughout", earns=5),
        Wrong(
            ("np.arange(1, mine.segments)", "np.arange(mine.segments + 1)"), told="not N", earns=0
        ),
    ],
    "locate": [
        Right(
            "first, second = mine.times[mine.traces.argmax(axis=0)]\n"
            "pluck_centre, second_receiver = 0.1 + first, 0.1 + first + second\n"
            "noise_std = np.diff(mine.traces[:, 0]).std() / 2**0.5"
        ),
        Wrong(("0.1 + first,", "first,"), told="distance from the receiver", earns=11),
        Wrong(("[mine.times < first - 0.1, 0]", ""), "includes the pulses", earns=13),
        Wrong((".std()", ".var()"), "looks like a variance"),
    ],
    "apparent-limit": [
        Right(LIMITS(1.08, 1.085, 1, 1)),
        Wrong(LIMITS(1, 1, 1, 1), "pass steps", earns=2),
        Wrong(LIMITS(0.0108, 0.0108, 0.01, 0.01), "time step"),
        Wrong(LIMITS(1.08, 1.06, 1, 1), told="the larger amplitude", earns=6),
        Wrong(LIMITS(1.08, 1.08, 1.08, 1), told="pass the mode", earns=7),
    ],
    "sine-coefficients": [
        Right("from scipy.fft import dst\nreturn dst(u, type=1) / (len(u) + 1)"),
        Wrong(("2 / N", "1 / N"), "half"),
        Wrong(("2 / N", "2"), "grid spacing"),
        Wrong(("outer(index, index)", "outer(index - 1, index)"), "numbered from 1"),
        Wrong(
            ("len(u) + 1\n    index = np.arange(1, N)", "len(u)\n    index = np.arange(N) + 1"),
            "not len(u)",
        ),
        Wrong("return np.array([3, -1, 0])"),
    ],
    "normal-modes": [
        Right(
            "return sum(a * np.sin(m * np.pi * x) * np.cos(m * np.pi * t)"
            " for m, a in enumerate(alpha, 1))"
        ),
        Wrong(("np.arange(1, len(alpha) + 1)", "np.arange(len(alpha))"), "numbered from 1"),
        Wrong(("np.cos(wavenumber * t)", "np.cos(np.pi * t)"), "its own frequency"),
        Wrong(("np.cos(", "np.sin("), "cosine in time"),
        Wrong(
            "return sum(alpha[m - 1] * np.sin(m * np.pi * x) * np.cos(m * np.pi * t)"
            " for m in range(1, len(x)))",
            "more modes than positions",
        ),
        Wrong(("np.outer(x, wavenumber)", "np.outer(wavenumber, x)"), "your code raised"),
    ],
    "resolution-table": [
        Right(SEGMENTS(29, 80, 300, 850, 27_000, -1.5)),
        Wrong(SEGMENTS(1 / 28, 1 / 77, 1 / 302, 1 / 851, 4e-5, -1.5), "spacing h"),
        Wrong(SEGMENTS(28, 77, 302, 851, 27_000, 1.5), "sign"),
        Wrong(SEGMENTS(28, 77, 302, 851, 8510, -1), told="faster than 1 / width", earns=12),
        Wrong(SEGMENTS(32, 128, 512, 1024, 27_000, -1.5)),
    ],
    "observation-matrix": [
        Right(
            """
            from scipy import sparse
            grid = np.linspace(0, 1, N + 1)
            W = np.array([np.interp(positions, grid, hat) for hat in np.eye(N + 1)[1:-1]]).T
            return sparse.block_diag([W, W], format="csr")
            """
        ),
        Wrong(("1 - fraction, fraction", "fraction, 1 - fraction"), "swapped"),
        Wrong(("position * N - left", "round(position * N - left)"), "nearest grid point"),
        Wrong(("weights[:, 1:-1]", "weights[:, :-2]"), "one point too far"),
        Wrong(("min(int(position * N), N - 1)", "int(position * N)"), "your code raised"),
        Wrong("return VibratingString(N).receivers(positions, velocity=True)", "earns nothing"),
    ],
    "noisy-traces": [
        Right("return np.array([rng.normal(H @ state, std) for state in states])"),
        Right("return states @ H.T + np.array([rng.normal(0, s, len(states)) for s in std]).T"),
        Right(
            (
                "std * rng.standard_normal(clean.shape)",
                "rng.normal(size=clean.shape) @ np.linalg.cholesky(np.diag(std**2))",
            )
        ),
        Wrong(("std * rng", "std**2 * rng"), "squared std"),
        Wrong(("std * rng", "np.sqrt(std) * rng"), "its root"),
        Wrong(("clean.shape", "len(std)"), "afresh"),
        Wrong(("clean.shape", "(len(clean), 1)"), "of its own"),
        Wrong(("rng.standard_normal", "np.random.standard_normal"), "from rng"),
        Wrong(("rng.standard_normal", "rng.random"), "mean zero"),
        Wrong(("states @ H.T", "states @ H"), "your code raised"),
    ],
}
