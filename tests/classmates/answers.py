"""Right answers to two labs, each written afresh by a language model, as students might.

`CODE` has whole functions' bodies, and for an experiment what replaces its solution. An answer
that is a list has a choice of wordings for each of its steps.
"""

CODE = {}

CODE["lab0-blue"] = {
    "innovation": ["return y - xb", "d = np.subtract(y, xb)\nreturn d", "return -(xb - y)"],
    "scalar-blue": [
        [
            [
                "K = B * H / (H * B * H + R)",
                "S = R + B * H**2\nK = H * B / S",
                "K = (B * H) * (H**2 * B + R) ** -1",
                "top = B * H\nbottom = top * H + R\nK = top / bottom",
            ],
            ["xa = xb + K * (y - H * xb)", "d = y - H * xb\nxa = xb + K * d"],
            ["return xa, (1 - K * H) * B", "Pa = B - K * H * B\nreturn xa, Pa"],
        ],
        "precision = 1 / B + H**2 / R\nreturn (xb / B + H * y / R) / precision, 1 / precision",
        "total = H**2 * B + R\nreturn (R * xb + B * H * y) / total, B * R / total",
    ],
    "change-units": [
        "m = a * mean + b\nv = a * a * variance\nreturn m, v",
        "return b + mean * a, variance * abs(a) ** 2",
        "std = np.sqrt(variance) * abs(a)\nreturn mean * a + b, std**2",
    ],
    "fahrenheit": [
        [
            [
                "plain_fit = (2 * 16 - 2 * 1.8 * (32 - 68.9)) / (2 + 2 * 1.8 * 1.8)",
                "xs = np.linspace(10, 25, 150001)\n"
                "J = (xs - 16) ** 2 + (1.8 * xs + 32 - 68.9) ** 2\n"
                "plain_fit = xs[np.argmin(J)]",
                "from scipy.optimize import minimize_scalar\n"
                "plain_fit = minimize_scalar(lambda x: (x - 16) ** 2 + (1.8 * x - 36.9) ** 2).x",
                "A = np.array([[1.0], [1.8]])\n"
                "plain_fit = np.linalg.lstsq(A, np.array([16, 68.9 - 32]), rcond=None)[0][0]",
                "plain_fit = 19.44",
            ],
            [
                "yc, Rc = change_units(68.9, 1.8**2, 1 / 1.8, -32 / 1.8)\n"
                "xa, Pa = scalar_blue(16, 1.5**2, yc, 1, Rc)\nin_celsius = (xa, np.sqrt(Pa))\n"
                "xf, Bf = change_units(16, 1.5**2, 1.8, 32)\n"
                "xa, Pa = scalar_blue(xf, Bf, 68.9, 1, 1.8**2)\nin_fahrenheit = (xa, np.sqrt(Pa))",
                "def combine(a, sa, b, sb):\n    w = sa**2 / (sa**2 + sb**2)\n"
                "    return a + w * (b - a), sa * (1 - w) ** 0.5\n"
                "in_celsius = combine(16, 1.5, (68.9 - 32) * 5 / 9, 1.0)\n"
                "in_fahrenheit = combine(16 * 9 / 5 + 32, 2.7, 68.9, 1.8)",
                "c = da.blue(16, 2.25, 20.5, 1, 1.0)\nf = da.blue(60.8, 7.29, 68.9, 1, 3.24)\n"
                "in_celsius = (float(c.mean[0]), float(np.sqrt(c.covariance[0, 0])))\n"
                "in_fahrenheit = (float(f.mean[0]), float(np.sqrt(f.covariance[0, 0])))",
                "in_celsius = (19.115, 0.832)\nin_fahrenheit = (66.408, 1.498)",
            ],
        ]
    ],
    "best-gain": [
        "return B @ H.T @ np.linalg.inv(H @ B @ H.T + R)",
        "BHt = B @ H.T\nS = H @ BHt + R\nreturn np.linalg.solve(S.T, BHt.T).T",
        "S = R + H @ (B @ H.T)\nSinv = np.linalg.inv(S)\nK = B @ H.T @ Sinv\nreturn K",
        "p = H.shape[0]\nreturn B @ H.T @ np.linalg.solve(H @ B @ H.T + R, np.eye(p))",
    ],
    "analyse": [
        "d = y - H @ xb\nreturn xb + K @ d",
        "increment = K @ (y - H @ xb)\nreturn xb + increment",
    ],
    "error-covariance": [
        [
            [
                "n = B.shape[0]\nA = np.eye(n) - K @ H",
                "A = np.identity(K.shape[0]) - K @ H",
                "KH = K @ H\nA = np.eye(*KH.shape) - KH",
            ],
            [
                "return A @ B @ A.T + K @ R @ K.T",
                "first = A @ B @ A.T\nsecond = K @ R @ K.T\nreturn first + second",
            ],
        ],
        "S = H @ B @ H.T + R\nreturn B - K @ H @ B - B @ H.T @ K.T + K @ S @ K.T",
    ],
    "simulate-errors": [
        [
            [
                "errors = np.zeros((count, len(xt)))\nfor i in range(count):",
                "n, p = H.shape[1], H.shape[0]\nerrors = np.empty((count, n))\n"
                "for i in range(len(errors)):",
            ],
            [
                "    xb = rng.multivariate_normal(xt, B)\n"
                "    y = rng.multivariate_normal(H @ xt, R)",
                "    eb = rng.multivariate_normal(np.zeros(len(B)), B)\n"
                "    eo = rng.multivariate_normal(np.zeros(len(R)), R)\n"
                "    xb, y = xt + eb, H @ xt + eo",
                "    xb = xt + np.linalg.cholesky(B) @ rng.standard_normal(xt.size)\n"
                "    y = H @ xt + np.linalg.cholesky(R) @ rng.standard_normal(R.shape[0])",
            ],
            [
                "    errors[i] = method(xb, y) - xt",
                "    xa = method(xb, y)\n    errors[i, :] = xa - xt",
            ],
            ["return errors"],
        ],
        "Lb, Lr = np.linalg.cholesky(B), np.linalg.cholesky(R)\n"
        "xbs = xt + rng.normal(size=(count, len(xt))) @ Lb.T\n"
        "ys = H @ xt + rng.normal(size=(count, len(R))) @ Lr.T\n"
        "return np.stack([method(xbs[i], ys[i]) - xt for i in range(count)])",
        "out = []\nwhile len(out) < count:\n"
        "    out.append(method(rng.multivariate_normal(mean=xt, cov=B),"
        " rng.multivariate_normal(mean=H @ xt, cov=R)) - xt)\nreturn np.vstack(out)",
    ],
    "scatter": [
        [
            ["rng = np.random.default_rng(0)", "rng = np.random.default_rng(seed=42)"],
            [
                "def relative(count):\n"
                "    v = [measured_variance(count, rng) for i in range(3000)]\n"
                "    return np.std(v) / np.mean(v)\n"
                "scatter = {50: relative(50), 800: relative(800)}",
                "for count in [50, 800]:\n    results = []\n    for i in range(2000):\n"
                "        results.append(measured_variance(count, rng))\n"
                "    scatter[count] = np.std(results, ddof=1) / np.mean(results)",
                "few = np.zeros(4000)\nmany = np.zeros(4000)\nfor k in range(4000):\n"
                "    few[k] = measured_variance(50, rng)\n"
                "    many[k] = measured_variance(800, rng)\n"
                "scatter[50] = few.std() / few.mean()\nscatter[800] = many.std() / many.mean()",
                "from scipy.stats import variation\nscatter = {n: variation("
                "[measured_variance(n, rng) for _ in range(2500)]) for n in (50, 800)}",
            ],
            [
                "trials_needed = 20000",
                "c = scatter[800] * np.sqrt(800)\ntrials_needed = int((c / 0.01) ** 2)",
                "slope = np.log(scatter[800] / scatter[50]) / np.log(800 / 50)\n"
                "trials_needed = 800 * (0.01 / scatter[800]) ** (1 / slope)",
                "trials_needed = 2 / 0.01**2 + 1",
            ],
        ]
    ],
    "wrong-variance": [
        [
            [
                "H = np.array([[0.0, 1.0]])\nB = winter_B()\nR = np.array([[1.6**2]])\n"
                "def east(s):\n"
                "    real, reported = real_and_reported(H, B, R, B, np.array([[s**2]]))\n"
                "    return real[1], reported[1]",
                "def east(s):\n    k = 1.44 / (1.44 + s * s)\n"
                "    return np.sqrt((1 - k) ** 2 * 1.44 + k**2 * 2.56), np.sqrt((1 - k) * 1.44)",
                "east = lambda s: [e[-1] for e in"
                " real_and_reported([[0, 1]], winter_B(), [[2.56]], winter_B(), [[s * s]])]",
            ],
            ["east_real, east_reported = east(0.4)"],
            [
                "mean_square = 4 / 1.6",
                "true_S = winter_B()[1, 1] + 1.6**2\nassumed_S = winter_B()[1, 1] + 0.4**2\n"
                "mean_square = true_S / assumed_S",
            ],
            [
                "grid = np.arange(0.1, 1.6, 0.002)\ngaps = [abs(east(s)[0] - 1.2) for s in grid]\n"
                "break_even = grid[np.argmin(gaps)]",
                "lo, hi = 0.1, 1.6\nfor i in range(30):\n    mid = (lo + hi) / 2\n"
                "    if east(mid)[0] > 1.2:\n        lo = mid\n    else:\n        hi = mid\n"
                "break_even = mid",
                "s = 0.4\nwhile east(s)[0] > 1.2:\n    s += 0.001\nbreak_even = round(s, 3)",
                "break_even = np.sqrt((1.6**2 - 1.2**2) / 2)",
            ],
        ]
    ],
    "wrong-correlation": [
        [
            [
                "out = real_and_reported([[0, 1]], winter_B(), [[2.56]], winter_B(0.9), [[2.56]])\n"
                "west_real = out[0][0]\nwest_reported = out[1][0]",
                "H1, R1 = np.array([[0, 1]]), np.eye(1) * 1.6**2\n"
                "(west_real, _), (west_reported, _) = "
                "real_and_reported(H1, winter_B(), R1, winter_B(0.9), R1)",
            ],
            [
                "def wall(m):\n    H = np.zeros((m, 2))\n    H[:, 1] = 1",
                "def wall(m):\n    H = np.array([[0, 1]] * m)",
                "def wall(m):\n    H = np.column_stack([np.zeros(m), np.ones(m)])",
            ],
            [
                "    R = np.full((m, m), 0.4 * 2.56)\n    np.fill_diagonal(R, 2.56)",
                "    R = np.array([[2.56 if i == j else 0.4 * 2.56 for j in range(m)] for "
                "i in range(m)])",
                "    R = 2.56 * np.where(np.eye(m) == 1, 1, 0.4)",
            ],
            [
                "    return real_and_reported(H, winter_B(), R, winter_B(), np.diag(np.diag(R)))",
                "    B = winter_B()\n    return real_and_reported(H, B, R, B, np.eye(m) * 2.56)",
            ],
            [
                "reals = [wall(m)[0][1] for m in range(1, 21)]\n"
                "best_count = int(np.argmin(reals)) + 1",
                "best = np.inf\nfor m in range(1, 21):\n    error = wall(m)[0][1]\n"
                "    if error < best:\n        best, best_count = error, m",
                "best_count = sorted((wall(m + 1)[0][1], m + 1) for m in range(20))[0][1]",
            ],
            ["twenty_real, twenty_reported = wall(20)[0][1], wall(20)[1][1]"],
        ]
    ],
}

CODE["lab3-kalman"] = {
    "forecast-covariance": ["Pf = M @ Pa @ M.T\nreturn Pf + Q", "return Q + M @ (M @ Pa).T"],
    "forecast-factor": [
        "L = np.linalg.cholesky(Pa)\nZ = np.zeros_like(L)\nfor j in range(L.shape[1]):\n"
        "    Z[:, j] = model(L[:, j])\nreturn Z",
        "root = np.linalg.cholesky(Pa)\n"
        "return np.stack([model(root[:, i]) for i in range(len(Pa))], axis=1)",
        "columns = []\nfor column in np.linalg.cholesky(Pa).T:\n    columns.append(model(column))\n"
        "return np.array(columns).T",
    ],
    "analysis-step": [
        [
            [
                "K = Pf @ H.T @ np.linalg.inv(H @ Pf @ H.T + R)",
                "PHt = Pf @ H.T\nK = np.linalg.solve(H @ PHt + R, PHt.T).T",
            ],
            ["xa = xf + K @ (y - H @ xf)", "d = y - H @ xf\nxa = xf + K @ d"],
            [
                "Pa = (np.eye(len(xf)) - K @ H) @ Pf\nreturn xa, Pa",
                "return xa, Pf - K @ H @ Pf",
                "A = np.identity(Pf.shape[0]) - K @ H\nPa = A @ Pf @ A.T + K @ R @ K.T\n"
                "return xa, 0.5 * (Pa + Pa.T)",
            ],
        ]
    ],
    "kalman-cycle": [
        [
            ["x, P = xb.copy(), B.copy()", "x = xb\nP = B"],
            ["means, variances = [], []"],
            ["for k in range(len(y)):", "for k in range(y.shape[0]):"],
            [
                "    if k != 0:\n        x, P = forecast(x, P)",
                "    x, P = forecast(x, P) if k else (x, P)",
            ],
            [
                "    if not np.all(np.isnan(y[k])):\n        x, P = analyse(x, P, y[k])",
                "    seen = np.isfinite(y[k, :])\n    if seen.any():\n"
                "        x, P = analyse(x, P, y[k, :])",
            ],
            [
                "    means.append(x)\n    variances.append(np.diag(P))",
                "    means += [x.copy()]\n    variances += [P.diagonal().copy()]",
            ],
            [
                "return np.array(means), np.array(variances)",
                "return np.vstack(means), np.vstack(variances)",
            ],
        ],
        "T, n = len(y), xb.size\nX = np.zeros((T, n))\nV = np.zeros((T, n))\nstate = (xb, B)\n"
        "for t in range(T):\n    if np.sum(~np.isnan(y[t])) > 0:\n"
        "        state = analyse(*state, y[t])\n"
        "    X[t] = state[0]\n    V[t] = np.diagonal(state[1])\n    if t < T - 1:\n"
        "        state = forecast(*state)\nreturn X, V",
    ],
    "critical-background": [
        [
            [
                "def chi(noise, b):\n    return late_chi_squared("
                "small.replace(noise_u=noise, background_u=b, background_v=b))",
                "def chi(noise, b):\n    trial = small.replace(noise_u=noise)\n"
                "    trial = trial.replace(background_u=b, background_v=b)\n"
                "    return late_chi_squared(trial)",
            ],
            [
                "from scipy.optimize import brentq\nfor noise in (0.04, 0.004):\n"
                "    critical_background[noise] = brentq(lambda b: chi(noise, b) - 2, "
                "0.002, 0.5, rtol=0.02)",
                "bs = np.geomspace(0.002, 0.5, 60)\nfor noise in [0.04, 0.004]:\n"
                "    values = np.array([chi(noise, b) for b in bs])\n"
                "    critical_background[noise] = bs[np.argmax(values < 2)]",
                "for noise in critical_background.keys():\n    b = 0.5\n"
                "    while chi(noise, b) < 2:\n"
                "        b *= 0.93\n    critical_background[noise] = b / np.sqrt(0.93)",
            ],
        ]
    ],
    "workshop-table": [
        [
            [
                "free = da.free_run(workshop.problem, workshop.y.shape[0] - 1)\n"
                "workshop_error['free'] = workshop.error(free)",
                "states = [workshop.problem.xb]\nfor k in range(1, len(workshop.times)):\n"
                "    states.append(workshop.string(states[-1]))\n"
                "workshop_error['free'] = workshop.error(np.array(states))",
            ],
            [
                "for L in [0, 0.01, 0.05]:\n    e = workshop.replace(length=L)\n"
                "    workshop_error['OI', L] = e.error(assimilate(e, 'OI').mean)\n"
                "    if L != 0.01:\n"
                "        workshop_error['Kalman', L] = e.error(assimilate(e).mean)",
                "for key in workshop_error:\n    if key == 'free':\n        continue\n"
                "    e = workshop.replace(length=key[1])\n"
                "    estimate = assimilate(e, method=key[0])\n"
                "    workshop_error[key] = float(e.error(estimate.mean))",
            ],
        ]
    ],
    "withheld-score": [
        [
            [
                "hidden = np.array(y)\nhidden[:, j] = np.nan",
                "hidden = np.where(np.arange(y.shape[1]) == j, np.nan, y)",
            ],
            [
                "predicted = (run(hidden) @ H.T)[:, j]\n"
                "return np.mean((y[k0:, j] - predicted[k0:]) ** 2 / variances[j])",
                "x = run(hidden)\ntotal = 0\nfor k in range(k0, len(y)):\n"
                "    total += (y[k, j] - H[j] @ x[k]) ** 2\n"
                "return total / (len(y) - k0) / variances[j]",
                "d = run(hidden)[k0:] @ H[j, :] - y[k0:, j]\n"
                "return float(d @ d / (d.size * variances[j]))",
            ],
        ]
    ],
    "more-data": [
        [
            [
                "improvement = {m: errors_by_time(10, m)[11] / errors_by_time(40, m)[11] "
                "for m in ('Kalman', 'OI')}",
                "for m in ['Kalman', 'OI']:\n    few = errors_by_time(10, method=m)\n"
                "    many = errors_by_time(40, method=m)\n    improvement[m] = few[-1] / many[-1]",
            ],
            [
                "e = errors_by_time(10, truth='exact')\nbest_duration = e.index(min(e)) + 1",
                "best_duration = np.array(errors_by_time(10, 'Kalman', 'exact')).argmin() + 1",
            ],
            [
                "qs = [0] + [10.0**-k for k in range(6, 1, -1)]\n"
                "last = [errors_by_time(10, truth='exact', q=q)[-1] for q in qs]\n"
                "best_q = qs[np.argmin(last)]",
                "table = {}\nfor q in (0, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2):\n"
                "    table[q] = errors_by_time(10, 'Kalman', 'exact', q)[11]\n"
                "best_q = min(table, key=table.get)",
            ],
        ]
    ],
    "blind-modes": [
        "blind = []\nfor m in range(1, N):\n"
        "    if all(abs(np.sin(m * np.pi * x)) < 1e-9 for x in positions):\n"
        "        blind.append(m)\n"
        "return np.array(blind, dtype=int)",
        "x = np.asarray(positions)\n"
        "return np.array([m for m in range(1, N) if np.allclose(np.sin(np.pi * m * x), 0)])",
        "m = np.arange(1, N)\nproducts = m[:, None] * np.array(positions)[None, :]\n"
        "return m[np.max(np.abs(products - np.round(products)), axis=1) < 1e-10]",
    ],
}
