from bank import Right, Wrong

MYSTERY = "mystery_receivers = {}\nmystery_start = {}\nmystery_known = {}".format
CRITICAL = "critical_background = {{0.04: {}, 0.004: {}}}".format
WORKSHOP = (
    "workshop_error = {{'free': {}, ('OI', 0): {}, ('OI', 0.01): {}, ('OI', 0.05): {},"
    " ('Kalman', 0): {}, ('Kalman', 0.05): {}}}"
).format
SCORES = (
    "scores = {{('OI', 'analysis'): {}, ('OI', 'forecast'): {}, ('OI', 'withheld'): {},"
    " ('Kalman', 'analysis'): {}, ('Kalman', 'forecast'): {}, ('Kalman', 'withheld'): {}}}"
).format
MORE = "improvement = {{'Kalman': {}, 'OI': {}}}\nbest_duration = {}\nbest_q = {}".format
REPAIR = (
    "moved_error = {}\nmoved_chi_squared = {}\nrepaired_receivers = {}\nrepaired_error = {}"
).format
BUGS = "bugs = {{'A': {!r}, 'B': {!r}, 'C': {!r}, 'D': {!r}}}".format
TROUBLES = "troubles = {{'A': {!r}, 'B': {!r}, 'C': {!r}, 'D': {!r}}}".format

BANK = {
    "forecast-covariance": [
        Right("return Q + np.einsum('ij,jk,lk->il', M, Pa, M)"),
        Wrong((" + Q", ""), "Q has been left out"),
        Wrong(("M.T", "M"), "a transpose is missing"),
        Wrong(("M @ Pa @ M.T", "M.T @ Pa @ M"), "wrong side"),
        Wrong((" @ M.T", ""), "both sides"),
        Wrong((" @ ", " * "), "entry by entry"),
        Wrong("Q += M @ Pa @ M.T\nreturn Q", "in place"),
        Wrong("return np.array([[53, 22], [22, 12]])", "perfect model"),
        Wrong("return M @ (Pa + Q) @ M.T", "not before"),
        Wrong(("+ Q", "+ Q @ Q.T"), "add it as it is"),
        Wrong(("+ Q", "+ np.diag(np.diag(Q))"), "only the diagonal"),
        Wrong(("+ Q", "+ Q + 1e-12 * np.eye(len(Q))"), "near 1e-11"),
    ],
    "forecast-factor": [
        Right(
            """
            values, vectors = np.linalg.eigh(Pa)
            return np.apply_along_axis(model, 0, vectors * np.sqrt(values))
            """
        ),
        Right(
            "from scipy.linalg import cholesky\nreturn np.array([model(r) for r in cholesky(Pa)]).T"
        ),
        Wrong(("(Pa).T", "(Pa)"), "rows of L"),
        Wrong(("np.column_stack", "np.array"), "Z is transposed"),
        Wrong("return np.array([model(c) for c in np.linalg.cholesky(Pa)])", "gives its rows"),
        Wrong(("np.linalg.cholesky(Pa)", "Pa"), "Factorise it first"),
        Wrong(("np.linalg.cholesky", "np.sqrt"), "entry by entry"),
        Wrong("return model(np.linalg.cholesky(Pa))", "one state at a time"),
        Wrong(
            "Z = np.apply_along_axis(model, 0, np.linalg.cholesky(Pa))\nreturn Z @ Z.T",
            "Return its factor",
        ),
        Wrong(
            """
            MP = np.apply_along_axis(model, 0, Pa)
            return np.linalg.cholesky(np.apply_along_axis(model, 1, MP))
            """,
            "more than n times",
        ),
        Wrong("return np.array([[4, 6], [1, 3]])"),
        Wrong(("cholesky(Pa)", "cholesky(Pa + 1e-12 * np.eye(len(Pa)))"), "near 1e-11"),
        Wrong(("cholesky(Pa)", "cholesky(np.diag(np.diag(Pa)))"), "have been lost"),
        Wrong("return np.linalg.cholesky(Pa)", "has not been run"),
        Wrong(
            "return np.linalg.cholesky(Pa) @ np.array([model(e) for e in np.eye(len(Pa))]).T",
            "from the left",
        ),
    ],
    "analysis-step": [
        Right(
            """
            K = Pf @ H.T @ np.linalg.inv(H @ Pf @ H.T + R)
            A = np.eye(len(xf)) - K @ H
            return A @ xf + K @ y, A @ Pf @ A.T + K @ R @ K.T
            """
        ),
        Right(
            """
            inv = np.linalg.inv
            Pa = inv(inv(Pf) + H.T @ inv(R) @ H)
            return [Pa @ (inv(Pf) @ xf + H.T @ inv(R) @ y), Pa]
            """
        ),
        Wrong(("return xf + K", "return K"), "add the forecast back"),
        Wrong(("y - H @ xf", "H @ xf - y"), "wrong sign"),
        Wrong(("(y - H @ xf)", "y"), "not the observation"),
        Wrong((" + R,", ","), "R is missing"),
        Wrong((" + R", " + R**2"), "do not square"),
        Wrong((" + R", " + np.diag(np.diag(R))"), "only the diagonal of R"),
        Wrong(("Pf - K @ (H @ Pf)", "Pf"), "not been updated", earns=2),
        Wrong(
            """
            K = Pf @ H.T @ np.linalg.inv(H @ Pf @ H.T + R)
            return xf + K @ (y - H @ xf), (1 - K @ H) @ Pf
            """,
            "not the identity",
        ),
        Wrong(
            ("return xf + K @ (y - H @ xf),", "xf += K @ (y - H @ xf)\n    return xf,"), "in place"
        ),
        Wrong("a = da.blue(xf, Pf, y, H, R)\nreturn a.mean, a.covariance", "earns nothing"),
        Wrong("return np.array([5, 4]), np.array([[2, 1], [1, 9.5]])"),
        Wrong(("Pf - K @ (H @ Pf)", "(np.eye(len(y)) - K @ H) @ Pf"), "shapes do not fit"),
        Wrong(
            """
            K = Pf @ H.T @ np.linalg.inv(H @ Pf @ H.T + R)
            return xf + K @ (y - H @ xf), (np.eye(len(y)) - K @ H) @ Pf
            """,
            "not p by p",
        ),
        Wrong(
            """
            K = Pf @ H.T @ np.linalg.inv(H @ Pf @ H.T + R)
            return xf + K @ (y - H @ xf), Pf @ (np.eye(len(xf)) - K @ H)
            """,
            "from the left",
        ),
        Wrong((" + R,", " + R + 1e-12 * np.eye(len(R)),"), "near 1e-06"),
        Wrong((", (Pa + Pa.T) / 2", ""), "both xa and Pa"),
    ],
    "kalman-cycle": [
        Right(
            """
            pair, kept = (xb, B), []
            for row in y:
                kept.append(analyse(*pair, row) if np.isfinite(row[0]) else pair)
                pair = forecast(*kept[-1])
            return [x for x, _ in kept], [P.diagonal() for _, P in kept]
            """
        ),
        Wrong(("if k > 0", "if True"), "before the first analysis"),
        Wrong(("if not np", "if k > 0 and not np"), "row 0 of y"),
        Wrong(("if not np", "if k == 0 or not np"), "use np.isnan"),
        Wrong(("if k > 0", "if k > 0 and not np.isnan(row).all()"), "nobody observes"),
        Wrong(("not np.isnan(row).all()", "(row != np.nan).all()"), "use np.isnan"),
        Wrong(("forecast(x, P)", "forecast(x, B)"), "from Pa, not B"),
        Wrong(("x, P = analyse", "x, _ = analyse"), "that analyse returns"),
        Wrong(("np.diag(P)", "np.sqrt(np.diag(P))"), "standard deviations", earns=2),
        Wrong(("not np.isnan(row).all()", "k == 0 or not np.isnan(row).all()")),
        Wrong(("not np.isnan(row).all()", "np.nansum(row) != 0"), "readings of 0"),
        Wrong(("not np.isnan(row).all()", "not np.isnan(row)"), "`.any()` or `.all()`"),
        Wrong(("x, P = forecast", "x, _ = forecast"), "that forecast returns"),
        Wrong(("forecast(x, P)", "forecast(xb, P)"), "the last analysis"),
        Wrong(("kept[0], kept[1]", "kept[1], kept[0]"), "the means first"),
    ],
    "suspects": [
        Right(BUGS("Diagonal", "early q", "none", "transposed")),
        Wrong(BUGS("none", "early Q", "none", "none"), told="would each hide a bug", earns=4),
        Wrong(BUGS("diagonal", "no Q", "none", "transposed"), told="all six differ", earns=6),
        Wrong(BUGS("diagonal", "early Q", "right", "transposed"), "must be one of", earns=6),
    ],
    "mystery": [
        Right(MYSTERY([0.85, 0.3, 0.55], 0.25, 0.9)),
        Wrong(MYSTERY([28, 53, 84], 0.25, 1), "not indices", earns=2),
        Wrong(MYSTERY([0.28, 0.53, 0.84], 28, 1), "not in steps"),
        Wrong(MYSTERY([0.1, 0.43, 0.69], 0.25, 1), told="the left receiver"),
        Wrong(MYSTERY([0.28, 0.53, 0.84], 0, 1), told="off at first"),
        Wrong(MYSTERY([0.28, 0.53, 0.84], 0.25, 0.65), told="count from time 0"),
    ],
    "design": [
        Right("best_sites = np.array([0.76, 0.46, 0.06])\nplanned_error = 0.1490"),
        Wrong(("np.sqrt(variance.mean())", "np.sqrt(variance).mean()"), told="variances first"),
        Wrong((" / small.amplitude", ""), "divide by A0", earns=4),
        Wrong(("[-1, :49]", "[-1]"), "displacements only"),
        Wrong(("mine.rows,", "mine.rows + 1,"), told="one row too many"),
        Wrong(
            ("combinations(mine.sites, 3)", "[tuple(mine.sites[:3])]"), told="does better", earns=4
        ),
        Wrong("best_sites = [1, 3, 5]\nplanned_error = 0.15", "from mine.sites", earns=0),
    ],
    "critical-background": [
        Right(CRITICAL(0.04, 0.015)),
        Wrong(CRITICAL(1.05, 3.6), "looks like a ratio"),
        Wrong(CRITICAL(0.042**2, 0.0144**2), "not a variance"),
        Wrong(CRITICAL(0.042, 0.042), "change noise_u", earns=4),
        Wrong(CRITICAL(0.0144, 0.042), told="the other noise"),
        Wrong(CRITICAL(0.046, 0.0144), earns=4),
    ],
    "workshop-table": [
        Right(WORKSHOP(0.23, 0.0025, 0.037, 0.27, 1.1e-4, 1.3e-4)),
        Wrong(WORKSHOP(23, 0.25, 3.7, 27, 0.011, 0.013), "not a percentage"),
        Wrong(WORKSHOP(0.23, 0.037, 0.037, 0.037, 1.1e-4, 1.3e-4), "change the length", earns=4),
        Wrong(WORKSHOP(0.233, 0.002, 0.037, 0.268, 0, 0), "rounded to zero"),
        Wrong(WORKSHOP(0.23, 0.0025, 0.037, 0.27, 0.12, 0.039), told="reports", earns=5),
        Wrong(WORKSHOP(0.23, 0.0025, 0.037, 0.27, 2e-4, 2e-4), earns=5),
        Wrong(("(length=length)", "(length=length, duration=4)"), told="stops at time 4"),
    ],
    "withheld-score": [
        Right(
            """
            x = run(np.where(np.arange(y.shape[1]) == j, np.nan, y))
            misses = [y[k, j] - (H @ x[k])[j] for k in range(k0, len(y))]
            return sum(miss**2 / variances[j] for miss in misses) / len(misses)
            """
        ),
        Wrong(("run(others)", "run(y)"), "can still see"),
        Wrong(("j, np.nan", "j, 0"), "can still see"),
        Wrong(("run(others)", "run(np.delete(y, j, axis=1))"), "same shape"),
        Wrong(("others = np.where", "others = y\n    y[:] = np.where"), "in place"),
        Wrong(("misses = y", "misses = others"), "original record"),
        Wrong(("variances[j]", "np.sqrt(variances[j])"), "standard deviation"),
        Wrong(("[k0:]", ""), "from k0 on"),
        Wrong(("[k0:]", "[k0 + 1 :]"), "itself counts"),
        Wrong(("np.mean", "np.sum"), "Take the mean"),
        Wrong("return 0.34"),
        Wrong(("run(others) @ H[j]", "run(others)[:, j]"), "not component j"),
        Wrong(("variances[j]", "(variances[j] + 1e-12)"), "near 1e-11"),
        Wrong(("variances[j]", "variances.mean()"), "own variance"),
        Wrong(("np.mean(misses[k0:] ** 2)", "np.var(misses[k0:])"), "mean square"),
    ],
    "scores": [
        Right(SCORES(9.3e-12, 23, 68, 0.9, 1, 1.1)),
        Wrong(SCORES(0, 23, 68, 0.9, 1, 1.1), "rounded to zero", earns=5),
        Wrong(SCORES(2.8e-11, 69, 68, 2.7, 3, 1.1), "sum over the receivers", earns=2),
        Wrong(SCORES(23, 1e-11, 68, 1, 0.9, 1.1), "its own forecast"),
        Wrong(SCORES(1.1e-10, 268, 68, 0.9, 1, 1.1), told="length must be 0"),
        Wrong(SCORES(1e-11, 23, 1e-11, 0.9, 1, 0.9), "has seen the receiver"),
    ],
    "more-data": [
        Right(MORE(2, 0.9, 2, 0.0001)),
        Wrong(MORE(0.5, 0.9, 3, 1e-4), "by the error with 40"),
        Wrong(MORE(2, 0.9, 12, 0), "perfect model", earns=3),
        Wrong(MORE(4.6, 0.9, 3, 1e-4), told="not their squares"),
        Wrong(MORE(2, 1.14, 3, 1e-4), told="upside down", earns=4),
        Wrong(MORE(2, 0.9, 3, 1e-2), told="another q"),
    ],
    "troubles": [
        Right(TROUBLES("wrong model", "small r", "Small B", "none")),
        Wrong(TROUBLES("small R", "small R", "small B", "none"), told="a steady mean", earns=6),
        Wrong(TROUBLES("wrong model", "large R", "small B", "none"), told="stay below 1"),
        Wrong(TROUBLES("small B", "small R", "wrong model", "none"), told="grow with", earns=4),
    ],
    "blind-modes": [
        Right(
            """
            import math
            first = N // math.gcd(N, *(round(r * N) for r in positions))
            return list(range(first, N, first))
            """
        ),
        Wrong((".all(", ".any("), "every receiver"),
        Wrong(("return 1 + ", "return "), "indices into an array"),
        Wrong(("np.pi * ", ""), "factor pi"),
        Wrong(("np.abs(readings)", "readings"), "absolute value"),
        Wrong(("1e-9", "1e-14"), "too small"),
        Wrong(
            "return [m for m in range(N) if np.allclose(np.sin(m * np.pi * positions), 0)]",
            "no mode 0",
        ),
        Wrong(("arange(1, N)", "arange(1, N + 1)"), "is N - 1"),
        Wrong(("< 1e-9", "== 0"), "near zero"),
        Wrong(("< 1e-9", "< 0.01"), "too large"),
        Wrong(
            "return [m for m in range(1, N) if all(m * int(r * N) % N == 0 for r in positions)]",
            "N = 200",
        ),
    ],
    "repair": [
        Right(REPAIR(0.042, 0.95, [0.37, 0.24, 0.11], 1.4e-4)),
        Right(
            (
                "0.11, last_receiver=0.37, receiver_spacing=0.13",
                "0.1, last_receiver=0.12, receiver_spacing=0.01",
            )
        ),
        Wrong(REPAIR(1.1e-4, 0.95, [0.11, 0.24, 0.37], 1.4e-4), "move the true pluck", earns=6),
        Wrong(REPAIR(0.042, 0.95, [0.1, 0.2, 0.3], 0.042), "original array", earns=4),
        Wrong(REPAIR(0.042, 0.95, [0.11, 0.2, 0.3], 1.4e-4), "evenly"),
        Wrong(REPAIR(0.042, 0.95, [0.105, 0.205, 0.305], 1.4e-4), "on a grid point"),
        Wrong(REPAIR(0.042, 0.95, [0.12, 0.22, 0.32], 5e-4), told="still has a blind mode"),
        Wrong(REPAIR(0.053, 2.85, [0.11, 0.24, 0.37], 0.048), told="OI's error", earns=2),
        Wrong(REPAIR(0.042, 0.95, [0.11, 0.24, 0.37], 1.5e-3), earns=6),
    ],
}
