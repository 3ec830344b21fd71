from bank import Right, Wrong

BUGS = 'bugs = dict(zip("ABCD", {!r}))'.format
PREDICTED = "predicted_spread = {}\npredicted_error = {}".format
DIAGNOSIS = 'diverged = {!r}\ntoo_cautious = {!r}\nforecast_error = {{"B": {}, "C": {}}}'.format
INFLATED = (
    "inflated_error = {{1.1: {}, 1.2: {}, 1.5: {}}}\n"
    "inflated_spread = {{1.1: {}, 1.2: {}, 1.5: {}}}\nbest_of_ten = {}\nspread_of_ten = {}"
).format
REACH = "E, x = mine.forecast\nm = E.mean(0)\nX = (E - m).T\nbest_possible = {}".format
TUNED = "tuned_inflation = {}\ntuned_half_width = {}\ntuned_errors = {}".format
GAIN = "Z = observe(ensemble)\nX, Y = (ensemble - ensemble.mean(0)).T, {}\nN = len(Z)\n{}".format
SOLVE = "return X @ Y.T @ np.linalg.inv(Y @ Y.T + (N - 1) * R)"
GAP = "np.isnan(row).all()"
PIECES = """
    def weight(r):
        if r <= 1:
            return np.polyval([-1 / 4, 1 / 2, 5 / 8, -5 / 3, 0, 1], r)
        if r >= 2:
            return 0
        return np.polyval([1 / 12, -1 / 2, 5 / 8, 5 / 3, -5, 4], r) - 2 / 3 / r

    return {}
""".format

BANK = {
    "anomalies": [
        Right(
            "m = sum(ensemble) / len(ensemble)\n"
            "return m, [(x - m) * (len(ensemble) - 1) ** -0.5 for x in ensemble]"
        ),
        Right(
            "import pandas as pd\nE = pd.DataFrame(ensemble)\n"
            "return [E.mean(), (E - E.mean()) / (len(E) - 1) ** 0.5]"
        ),
        Right("E = ensemble.copy()\nm = E.mean(0)\nE -= m\nE /= (len(E) - 1) ** 0.5\nreturn m, E"),
        Wrong(("len(ensemble) - 1", "len(ensemble)"), "you used N", earns=1),
        Wrong(("np.sqrt(", "("), "square root"),
        Wrong(("len(ensemble) - 1)", "len(ensemble)) - 1"), "the array of anomalies"),
        Wrong(("len(ensemble)", "len(mean)"), "counted columns"),
        Wrong(("axis=0", ""), "of its own"),
        Wrong(("axis=0", "axis=0, keepdims=True"), "reshape"),
        Wrong(("(ensemble - mean)", "(ensemble - mean).T"), "transposed"),
        Wrong(("(ensemble - mean)", "np.subtract(ensemble, mean, out=ensemble)"), "in place"),
    ],
    "gain": [
        Right(
            """
            n = ensemble.shape[1]
            C = np.cov([np.append(x, observe(x)) for x in ensemble], rowvar=False)
            return C[:n, n:] @ np.linalg.inv(C[n:, n:] + R)
            """
        ),
        Right(GAIN("(Z - Z.mean(0)).T", SOLVE)),
        Right(
            GAIN(
                "(Z - Z.mean(0)).T",
                "W = np.linalg.solve(R, Y).T\n"
                "return X @ np.linalg.solve((N - 1) * np.eye(N) + W @ Y, W)",
            )
        ),
        Wrong(("len(ensemble) - 1", "len(ensemble)"), "you used N"),
        Wrong(GAIN("(Z - observe(ensemble.mean(0))).T", SOLVE), "H of the mean", earns=3),
        Wrong(GAIN("observe(ensemble - ensemble.mean(0)).T", SOLVE), "their departures", earns=3),
        Wrong(GAIN("Z.T", SOLVE), "about the mean of the predictions"),
        Wrong((" + R, ", ", "), "R is missing"),
        Wrong((" + R, ", " + R @ R, "), "do not square"),
        Wrong((" + R, ", " + R + 1e-12 * np.eye(len(R)), "), "near 1e-09"),
        Wrong(("np.sqrt(len(ensemble) - 1)", "1"), "not been scaled"),
        Wrong((" + R, ", " + np.diag(np.diag(R)), "), "whole of R"),
        Wrong("return da.blue(0, 1, 0, 1, R).gain", "earns nothing"),
    ],
    "analysis": [
        Right("return [x + K @ (y + e - observe(x)) for x, e in zip(ensemble, perturbations)]"),
        Right("E = ensemble.copy()\nE += (K @ (y + perturbations - observe(E)).T).T\nreturn E"),
        Wrong(("return ensemble + ", "return "), "add the forecast back"),
        Wrong(("return ensemble + ", "return ensemble.mean(0) + "), "not to the mean"),
        Wrong((" + perturbations", ""), "left out"),
        Wrong(("+ perturbations", "+ perturbations[0]"), "of its own"),
        Wrong(("y + perturbations", "y - perturbations"), "not to the predictions"),
        Wrong(("ensemble + (", "ensemble - ("), "wrong sign"),
        Wrong(("observe(ensemble)", "observe(ensemble.mean(axis=0))"), "its own prediction"),
        Wrong(("observe(ensemble)", "observe(ensemble).mean(axis=0)"), "their average"),
        Wrong(("+ perturbations", "+ perturbations - perturbations.mean(axis=0)"), "centring"),
        Wrong(
            "ensemble += (y + perturbations - observe(ensemble)) @ K.T\nreturn ensemble", "in place"
        ),
    ],
    "suspects": [
        Right(BUGS(["centre", "shared", "count", "one innovation"])),
        Right('bugs = ["Centre", "shared ", "count", "one_innovation"]'),
        Wrong(BUGS(["none", "shared", "count", "one innovation"]), told="A linear H", earns=9),
        Wrong(BUGS(["centre", "none", "count", "none"]), told="Equal perturbations", earns=6),
        Wrong(BUGS(["count", "unperturbed", "centre", "shared"]), told="does not behave", earns=0),
        Wrong(BUGS(["center", "shared", "count", "one innovation"]), "must be one of"),
    ],
    "cycle": [
        Right(
            """
            E, kept = initial, []
            for row in y:
                kept.append(E if np.isnan(row[0]) else analyse(E, row))
                E = np.array([model(x) for x in kept[-1]])
            return np.mean(kept, axis=1), np.std(kept, axis=1, ddof=1) ** 2
            """
        ),
        Right(
            """
            means, variances = np.empty((2, len(y), initial.shape[1]))
            E = initial.copy()
            for k in range(len(y)):
                if k:
                    for i in range(len(E)):
                        E[i] = model(E[i])
                if np.isfinite(y[k]).any():
                    E = analyse(E, y[k])
                means[k], variances[k] = E.mean(0), np.diag(np.atleast_2d(np.cov(E.T)))
            return np.array([means, variances])
            """
        ),
        Wrong((" if k > 0 else initial", " if k > 0 else model(initial)"), "before the first"),
        Wrong((GAP, f"k == 0 or {GAP}"), "row 0 of y"),
        Wrong(("history[-1]", "initial"), "not from initial"),
        Wrong(("history[-1]", "forecast"), "must start from the last analysis"),
        Wrong(("model(history[-1])", "history[-1]"), "has not been run"),
        Wrong(
            ("model(history[-1])", f"(history[-1] if {GAP} else model(history[-1]))"),
            "nobody observes",
            earns=3,
        ),
        Wrong((GAP, "False"), "skip the analysis", earns=3),
        Wrong((GAP, "np.isnan(row)"), ".any()"),
        Wrong(("enumerate(y)", "enumerate(np.nan_to_num(y))"), "not a reading of zero", earns=3),
        Wrong((GAP, "np.nansum(row) == 0"), "not a gap"),
        Wrong(
            ("analyse(forecast, row)", "[analyse(forecast, row) for _ in range(3)][0]"), "only once"
        ),
        Wrong(
            (
                "model(history[-1])",
                "history[-1] - history[-1].mean(0) + model(history[-1].mean(0))",
            ),
            "every member",
        ),
        Wrong((", ddof=1", ""), "ddof=1"),
        Wrong(("np.var", "np.std"), "standard deviations"),
    ],
    "collapse": [
        Right(PREDICTED(0.227, 0.728)),
        Right(
            """
            rng = np.random.default_rng(0)
            members, errors = mine.prior * rng.normal(size=(2, 200_000))
            for _ in range(mine.readings):
                K = members.var() / (members.var() + mine.noise**2)
                members = members + K * (0 - members)
                errors = errors + K * (mine.noise * rng.normal(size=errors.size) - errors)
            predicted_spread, predicted_error = members.std(), errors.std()
            """
        ),
        Wrong(("(1 - K) ** 2 * believed", "(1 - K) * believed"), "below the Kalman", earns=0),
        Wrong((" + K**2 * R", ""), "the noise of the readings", earns=5),
        Wrong(("range(mine.readings)", "range(1, mine.readings)"), told="too few", earns=0),
        Wrong(("np.sqrt([believed, real])", "believed, real"), told="a variance", earns=0),
    ],
    "innovation-ratio": [
        Right(
            """
            Z = np.array([observe(x) for x in ensemble])
            Y = (Z - Z.mean(0)).T / np.sqrt(len(Z) - 1)
            return np.mean((Z.mean(0) - y) ** 2) / np.diag(Y @ Y.T + R).mean()
            """
        ),
        Right(
            "Z = observe(ensemble)\n"
            "return [np.linalg.norm(y - Z.mean(0)) ** 2 / np.trace(np.cov(Z.T) + R)]"
        ),
        Wrong((", ddof=1", ""), "ddof=1"),
        Wrong((" + np.trace(R)", ""), "observation error is missing"),
        Wrong((" + np.trace(R)", " + np.trace(R) + 1e-12"), "near 1e-09"),
        Wrong(("np.trace(R)", "R.sum()"), "diagonal of R"),
        Wrong(("predicted.var", "ensemble.var"), "not of the states"),
        Wrong(("ddof=1).sum()", "ddof=1).sum() * (len(ensemble) - 1)"), "root of N - 1"),
        Wrong(("predicted.mean(axis=0)", "observe(ensemble.mean(axis=0))"), "H of the mean"),
        Wrong(
            "Z = observe(ensemble)\n"
            "return np.mean((y - Z.mean(0)) ** 2 / (Z.var(0, ddof=1) + np.diag(R)))",
            "average the ratios",
        ),
        Wrong("return 2.0"),
    ],
    "diagnosis": [
        Right(DIAGNOSIS(["E", "D"], ["B"], 0.63, 0.9)),
        Right(DIAGNOSIS({"d", "e"}, "B", 0.6, 0.95)),
        Wrong(DIAGNOSIS([3, 4], [1], 0.63, 0.9), "capital letters"),
        Wrong(DIAGNOSIS(["D", "E"], ["B"], 1.18, 3.13), "observation error", earns=6),
        Wrong(DIAGNOSIS(["C", "D", "E"], ["B"], 0.63, 0.9), told="does not belong", earns=11),
        Wrong(DIAGNOSIS(["B"], ["D", "E"], 0.63, 0.9), told="upside down", earns=8),
        Wrong(DIAGNOSIS(["D", "E"], ["B"], 0.4, 0.9), told="a variance", earns=10),
        Wrong(DIAGNOSIS(["D", "E"], ["B"], 0.63, 1.03), told="filter believes", earns=10),
        Wrong(DIAGNOSIS(["D", "E"], ["B"], 0.18, 0.13), told="subtract variances"),
        Wrong(DIAGNOSIS(["D", "E"], ["B"], 0.75, 0.75), earns=6),
    ],
    "inflate": [
        Right("return factor * ensemble + (1 - factor) * np.mean(ensemble, axis=0)"),
        Right("m = ensemble.mean(0)\nreturn [m + factor * (x - m) for x in ensemble]"),
        Wrong("return factor * ensemble", "brackets"),
        Wrong("return factor * (ensemble - ensemble.mean(0))", "add the mean back"),
        Wrong(("(factor - 1)", "(np.sqrt(factor) - 1)"), "not the covariance"),
        Wrong(("(factor - 1)", "(factor**2 - 1)"), "do not square"),
        Wrong(("(factor - 1)", "factor"), "not to the members"),
        Wrong(("axis=0", ""), "of its own"),
        Wrong(("axis=0", "axis=1, keepdims=True"), "down the columns"),
    ],
    "inflation-table": [
        Right(INFLATED(0.25, 0.32, 0.46, 0.3, 0.43, 0.76, 4, 0.39)),
        Right(INFLATED(0.25, 0.33, 0.46, 0.3, 0.43, 0.76, 3.47, 0.4)),  # with other round-off
        Wrong(INFLATED(0.25, 0.32, 0.46, 0.3, 0.43, 0.76, 3.6, 0.15), earns=7),  # from the text
        Wrong(INFLATED(4.5, 4.6, 4.7, 0.19, 0.25, 0.39, 3.9, 0.39), "40 members", "10 members"),
        Wrong(INFLATED(0.25, 0.32, 0.46, 0.3, 0.43, 0.76, 1.5, 0.39), "not the factor"),
        Wrong(INFLATED(0.3, 0.43, 0.76, 0.25, 0.32, 0.46, 4, 0.39), told="the error first"),
        Wrong(INFLATED(0.25, 0.32, 0.46, 0.3, 0.43, 0.76, 0.18, 0.39), "that is a spread"),
        Wrong(INFLATED(0.29, 0.32, 0.46, 0.3, 0.43, 0.76, 4, 0.39), told="is too large", earns=6),
        Wrong(("min(", "max("), told="not the largest", earns=8),
    ],
    "reach": [
        Right(REACH("da.rmse(m + X @ np.linalg.pinv(X) @ (x - m), x)")),
        Right(REACH("da.rmse(da.blue(m, np.cov(E.T), x, 1, 1e-8).mean, x)")),
        Right(REACH("np.sqrt(np.linalg.lstsq(X[:, 1:], x - m)[1] / 40)")),
        Wrong(REACH("0"), "begins with X"),
        Wrong(REACH("da.rmse(m, x)"), "no better than"),
        Wrong(REACH("np.linalg.norm(m + X @ np.linalg.pinv(X) @ (x - m) - x)"), "the RMS"),
        Wrong(REACH("da.rmse(E.T @ np.linalg.pinv(E.T) @ x, x)"), told="start from the mean"),
        Wrong(REACH("da.rmse(m + E.T @ np.linalg.pinv(E.T) @ (x - m), x)"), told="not the members"),
        Wrong(REACH("da.rmse(X @ np.linalg.pinv(X) @ (x - m), 0 * x)"), told="can remove"),
    ],
    "ring-distance": [
        Right("return [[min((a - b) % period, (b - a) % period) for b in second] for a in first]"),
        Right("return abs((np.subtract.outer(first, second) + period / 2) % period - period / 2)"),
        Wrong("return np.abs(first[:, None] - second)", "on a line"),
        Wrong("return (first[:, None] - second) % period", "same way round"),
        Wrong("return (first[:, None] - second + period / 2) % period - period / 2", "negative"),
        Wrong(("period - direct", "period - 1 - direct"), "period - 1"),
        Wrong(("first[:, None] - second", "first - second[:, None]"), "transposed"),
        Wrong(("period - direct", "10 - direct"), "a period of 7.5"),
        Wrong(("period - direct", "40 - direct"), "ring of 40"),
        Wrong(("np.minimum(", "np.where(direct <= period // 2, "), "a period of 7.5"),
    ],
    "taper": [
        Right(PIECES("np.vectorize(weight, otypes=[float])(distance / half_width)")),
        Right(("np.maximum(r, 1)", "r")),  # warns of a division by zero, but is right
        Wrong(PIECES("np.vectorize(weight)(distance / half_width)"), "whole numbers", earns=1),
        Wrong(PIECES("[weight(r) for r in distance / half_width]"), "a table of distances"),
        Wrong((" / half_width", ""), "by the half-width"),
        Wrong((" / half_width", " / (2 * half_width)"), "not over twice"),
        Wrong((" / half_width", " / (half_width + 1e-12)"), "half-width of 1e-9"),
        Wrong(("r < 2", "r > 1"), "zero from r = 2", earns=1),
        Wrong(("r**4 / 2 - r**5 / 4", "r**4 / 2 + r**5 / 4"), "first line", earns=1),
        Wrong(("r < 2", "r < 1"), "twice the half-width"),
        Wrong(("2 / (3 * np.maximum(r, 1))", "2 / 3 * r"), "is not 2 / (3 * r)"),
        Wrong("return da.gaspari_cohn(distance, half_width)", "earns nothing"),
    ],
    "tapered-gain": [
        Right("return np.multiply(X.T @ Y, rho_xy) @ np.linalg.inv(R + Y.T @ Y * rho_yy)"),
        Wrong(("rho_yy * ", ""), "between the readings"),
        Wrong(("rho_xy * ", ""), "variables with readings"),
        Wrong("return rho_xy * (X.T @ Y @ np.linalg.inv(Y.T @ Y + R))", "finished gain"),
        Wrong("return rho_xy * (X.T @ Y @ np.linalg.inv(Y.T @ Y * rho_yy + R))", "before the"),
        Wrong(("(Y.T @ Y) + R", "(Y.T @ Y + R)"), "do not taper it"),
        Wrong(("@ Y)", "@ Y) / (len(X) - 1)"), "already scaled"),
        Wrong(("rho_yy * ", "rho_yy @ "), "entry by entry"),
        Wrong(("+ R", "+ np.diag(np.diag(R))"), "whole of R"),
        Wrong(("+ R", "+ R + 1e-12 * np.eye(len(R))"), "near 1e-09"),
    ],
    "tuning": [
        # These typed errors are those of the first edition, and fail if the runs ever change.
        Right(TUNED(1.15, 8, [0.49, 0.49, 0.45])),
        Right(TUNED(1.15, 6, (0.5, 0.54, 0.46))),
        Right(TUNED(1.05, 3.0, "np.array([0.424, 0.470, 0.538])")),
        Right(TUNED(1.1, 4, {0: 0.51, 1: 0.536, 2: 0.44})),
        Wrong(TUNED(0.1, 4, [0.5] * 3), "the factor itself"),
        Wrong(TUNED(1.1, 5, [0.5] * 3), "listed half-width"),
        Wrong(TUNED(4, 1.1, [0.5] * 3), "listed inflation"),
        Wrong(TUNED(1.1, 4, 0.54), "all three errors from", earns=2),
        Wrong(TUNED(1.1, 4, [None] * 3), "not filled in"),
        Wrong(TUNED(1.05, 4, [0.48, 0.56, 0.48]), "another pair", earns=0),
        Wrong(TUNED(1.1, 4, [0.5] * 3), told="with your seeds", earns=2),  # a guess, never run
        Wrong(TUNED(1.1, 6, [0.51, 0.54, 0.44]), told="does not reach", earns=0),
    ],
}
