from bank import Right, Wrong

VELOCITY = "velocity_effect = {{1: {}, 100: {}, 100_000: {}}}\ntimid_effect = {}".format
BEST = "best_length = {{'misfit': {}, 'l2': {}}}".format
LENGTHS = "critical_length = {{50: {}, 100: {}, 200: {}}}\nexponent = {}".format
RARE = "rare_length = {}\nrare_benefit = {}".format
RATIOS = "critical_ratio = {{2.5: {}, 10: {}}}".format
ARRAYS = "deployment = {{'mono': {}, 'stereo': {}}}\nbetter = {!r}".format
MORE = "best_every = {}\nbest_spacing = {}".format
BUGS = "bugs = {{'A': {!r}, 'B': {!r}, 'C': {!r}, 'D': {!r}}}".format
TROUBLES = "troubles = {{'A': {!r}, 'B': {!r}, 'C': {!r}, 'D': {!r}}}".format
SERIES = "\nvelocity_effect = pandas.Series(velocity_effect)[::-1]"

BANK = {
    "background-covariance": [
        Right(
            """
            from scipy import sparse
            r = abs(np.subtract.outer(positions, positions)) / max(length, 1e-30)
            C = np.polyval([1 / 3, 1, 1], r) * np.exp(-r)
            return sparse.block_diag([std_u * C * std_u, std_v * C * std_v], format="csr")
            """
        ),
        Wrong(("std_u**2, std_v**2", "std_u, std_v"), "holds variances"),
        Wrong(("r**2 / 3", "r**2"), "divided by 3"),
        Wrong(("/ length", "* length"), "do not multiply"),
        Wrong(("np.abs(positions", "(positions"), "cannot be negative"),
        Wrong(("length == 0", "False"), "a case of its own"),
        Wrong(("np.diag([std_u**2, std_v**2]), C", "C, np.diag([std_u**2, std_v**2])"), "first"),
        Wrong(
            ("np.diag([std_u**2, std_v**2])", "np.outer([std_u, std_v], [std_u, std_v])"),
            "uncorrelated",
        ),
        Wrong(
            ("(1 + r + r**2 / 3) * np.exp(-r)", "dacore.covariance.correlation(positions, length)"),
            "earns nothing",
        ),
        Wrong(("np.abs(positions[:, None] - positions)", "0.3 * (1 - np.eye(len(positions)))")),
    ],
    "observation-covariance": [
        Right(
            "std = [*(noise_u * scales[0]), *(noise_v * scales[1])]\n"
            "return np.eye(len(std)) * np.square(std)"
        ),
        Wrong(("std**2", "std"), "holds variances"),
        Wrong(("np.diag(std**2)", "std**2"), "whole matrix"),
        Wrong("return np.diag(np.append(noise_u, noise_v) ** 2)", "have not been used"),
        Wrong(
            "return np.diag(np.append(noise_u**2 * scales[0], noise_v**2 * scales[1]))",
            "squared along with",
        ),
        Wrong(
            "noise_u *= scales[0]\nreturn np.diag(np.append(noise_u, noise_v * scales[1]) ** 2)",
            "in place",
        ),
        Wrong("return np.diag([4, 9, 25] if len(noise_u) else [4, 16])"),
    ],
    "gain": [
        Right("return B @ H.T @ np.linalg.inv(R + H @ B @ H.T)"),
        Wrong((" + R", ""), "left out"),
        Wrong((" + R", " + R**2"), "do not square"),
        Wrong((" + R", " - R"), "not subtracted"),
        Wrong((" + R", " + R + 1e-9 * np.eye(len(R))"), "as on the string"),
        Wrong("return B @ H.T @ (1 / (H @ B @ H.T + R))", "inverts each entry"),
        Wrong(("H @ B).T", "H @ B)"), "transposed"),
        Wrong(("H @ B).T", "H).T"), "in front"),
        Wrong("return B @ H.T @ (H @ B @ H.T + R)", "not been inverted"),
        Wrong((" + R", " + np.diag(np.diag(R))"), "a full R"),
        Wrong("return dacore.blue(0 * B[0], B, 0 * R[0], H, R).gain", "earns nothing"),
        Wrong("p = len(R)\nreturn B[:, :p] @ np.linalg.inv(B[:p, :p] + R)"),
    ],
    "cycle": [
        Right(
            """
            out, forecast = np.empty((len(y), len(xb))), xb.copy()
            for k in range(len(y)):
                out[k] = forecast + K @ np.nan_to_num(y[k] - H @ forecast)
                forecast = step(out[k])
            return out
            """
        ),
        Wrong(("x = x + K", "x = K"), "add the forecast back"),
        Wrong(("k > 0", "True"), "before y[0]"),
        Wrong(("np.isnan(observed).any()", "np.isnan(observed)"), "your code raised"),
        Wrong(("if not np", "if k and not np"), "y[0] has not been used"),
        Wrong(("observed - H @ x", "H @ x - observed"), "wrong sign"),
        Wrong(("x = step(x)", "x = xb = step(xb)"), "last analysis"),
        Wrong(("xb, []", "xb, [xb]"), "one row too many"),
        Wrong(("not np.isnan(observed).any()", "True"), "Skip the analysis"),
        Wrong(("enumerate(y)", "enumerate(np.nan_to_num(y))"), "reading of zero"),
        Wrong(("k > 0", "k > 0 and not np.isnan(observed).any()"), "keep running"),
        Wrong(("x = x + K", "x += K"), "in place"),
        Wrong(("K @ (", "K.T @ ("), "shapes in a product"),
        Wrong(("not np.isnan(observed).any()", "np.nansum(observed) != 0"), "readings of 0"),
        Wrong(("not np.isnan(observed).any()", "True"), earns=4),
    ],
    "chi-squared": [
        Right("return np.nanmean([d @ np.linalg.inv(R) @ d for d in y - (H @ states.T).T])"),
        Wrong((" / len(residuals)", ""), "Take the mean"),
        Wrong(("len(residuals)", "residuals.size"), "not by p"),
        Wrong(("len(residuals)", "len(y)"), "count only"),
        Wrong(("[observed]", ""), "hold NaN"),
        Wrong(("np.linalg.solve(R, residuals.T)", "(R @ residuals.T)"), "inverse of R"),
        Wrong(("solve(R,", "solve(R**2,"), "do not square"),
        Wrong(("solve(R,", "solve(np.diag(np.diag(R)),"), "only the diagonal"),
        Wrong(("states @ H.T", "states[:, : len(H)]")),
    ],
    "l2-difference": [
        Right(
            "rows = [k for k, t in enumerate(times) if times[-1] - t < 1]\n"
            "return np.linalg.norm(truth[rows] - states[rows]) * times[1] ** 0.5"
        ),
        Wrong(("np.sqrt", ""), "square root"),
        Wrong(("dt * np", "np"), "time step is missing"),
        Wrong(("[late]", ""), "only the last"),
        Wrong(("times > ", "times >= "), "exactly T - 1"),
        Wrong(("times[-1] - 1", "len(times) * times[1] - 1"), "T is the last time"),
        Wrong(("[late]", "[-round(1 / dt) :]"), "by their times"),
        Wrong(("states - truth", "states - 1")),
    ],
    "suspects": [
        Right(BUGS("Stale", "waits", "none", " late")),
        Wrong(BUGS("stale", "waits", None, "late"), "not filled in", earns=6),
        Wrong(BUGS("stale", "waits", "right", "late"), "must be one of"),
        Wrong(BUGS("late", "zeros", "none", "stale"), told="does not behave as", earns=2),
        Wrong(BUGS("none", "none", "none", "none"), told="Work out by hand", earns=2),
    ],
    "velocity-effect": [
        Right(VELOCITY(3.4, 3.4, 1, 0.2)),
        Right("import pandas\n" + VELOCITY(3.1, 3.7, 1.1, 0.18) + SERIES),
        Wrong(VELOCITY(1, 1, 1, 1), "observe_v=True"),
        Wrong(VELOCITY(0.125, 0.126, 0.04, 0.02), "looks like an error", earns=0),
        Wrong(VELOCITY(0.3, 0.29, 0.94, 5.2), "Divide the error with", told="upside down"),
        Wrong(VELOCITY(3.4, 3.4, 1.07, 0.55), told="needs the timid B too", earns=5),
        Wrong(VELOCITY(3.4, 3.4, 1.07, 0.29), told="timid_effect = 0.29 is too large"),
    ],
    "best-length": [
        Right(BEST(0.0125, 0)),
        Right(BEST(0.015, 0.001)),
        Wrong(BEST(7, 0), "not a score or an index", earns=1),
        Wrong(BEST(5.1e-9, 0.0129), "that is a misfit"),
        Wrong(BEST(0.0135, 0.0135), told="best_length['l2']", earns=4),
    ],
    "critical-length": [
        Right(LENGTHS(0.022, 0.015, 0.011, 0.5)),
        Wrong(LENGTHS(1.1, 1.5, 2.2, -0.5), "not in segments"),
        Wrong(LENGTHS(0.005, 0.005, 0.005, 0), "round-off"),
        Wrong(LENGTHS(0.022, 0.015, 0.011, -0.5), "against h", earns=6),
        Wrong(LENGTHS(0.03, 0.015, 0.0075, 1), told="critical_length[200]", earns=2),
    ],
    "doubling-time": [
        Right(
            "radius = spectral_radius(workshop.replace(length=mine.long_length))\n"
            "doubling_time = np.log(2) / (radius - 1) * workshop.string.dt"
        ),
        Wrong((" * workshop.string.dt", ""), "number of steps"),
        Wrong(("np.log(2) /", "1 /"), told="a factor of e"),
        Wrong(("np.log(2) /", "np.log(0.5) /"), "positive time"),
    ],
    "rare-observations": [
        Right(RARE(0.01, 3.5)),
        Wrong(RARE(2, 3.5), "must be one of", earns=4),
        Wrong(RARE(0.01, 0.28), "at least 1", earns=1),
        Wrong(("run(trial, mine.every)", "run(trial)"), "Pass every to run"),
    ],
    "critical-ratio": [
        Right(RATIOS(0.4, 0.25)),
        Wrong(RATIOS(0.0164, 0.0095), "Divide it"),
        Wrong(RATIOS(2.4, 4.2), told="upside down"),
        Wrong((".total / 3", ".total"), told="by the 3 readings"),
        Wrong(RATIOS(0.4, 0.4), told="critical_ratio[10]", earns=4),
    ],
    "records": [
        Right(TROUBLES("biased", "unstable", "None", "diverged")),
        Wrong(TROUBLES("biased", "diverged", "none", "unstable"), told="do not grow", earns=4),
        Wrong(TROUBLES("none", "unstable", "noisy", "diverged"), told="just one receiver"),
        Wrong(TROUBLES("bias", "unstable", "none", "diverged"), "must be one of", earns=6),
    ],
    "deployment": [
        Right(ARRAYS([0.2, 0.15], [0.25, 0.6], "mono")),
        Right(ARRAYS((0.2, 0.15), (0.15, 0.25), "Mono")),
        Wrong(ARRAYS((0.2, 0.8), (0.15, 0.85), "mono"), "not the last place"),
        Wrong(ARRAYS((0.2, 0.35, 0.5, 0.65, 0.8), (0.15, 0.75), "mono"), "first, spacing"),
        Wrong(ARRAYS((0.1, 0.2), (0.15, 0.6), "mono"), told="scores over 10% better", earns=4),
        Wrong(ARRAYS((0.2, 0.15), (0.3, 0.4), "mono"), told="the stereo array: another"),
        Wrong(ARRAYS((0.2, 0.15), (0.15, 0.6), "stereo"), earns=6),
    ],
    "more-data": [
        Right(MORE(3.0, 0.3 - 0.2)),
        Wrong(MORE(0.027, 0.1), "whole number"),
        Wrong(MORE(3, 3), "five spacings"),
        Wrong(MORE(2, 0.1), told="counts from 0", earns=1),
        Wrong(MORE(3, 0.01), earns=3),
    ],
}
