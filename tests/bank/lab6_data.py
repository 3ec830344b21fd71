from bank import Right, Wrong

NILE = (
    "early_fit = {{'Q': {}, 'R': {}}}\n"
    "support = {{(1871, 1970): {}, (1871, 1920): {}, (1871, 1898): {}, (1899, 1970): {}}}"
).format
HALF_YEAR = "half_year = {{1: {}, 2: {}, 3: {}}}\nmost_likely = {}".format
HELD_OUT = "held_out = {{'scattered': {}, 'west': {}, 'high': {}}}".format
WELL = "biggest_jump, suspect, chi_squared_clean, chi_squared_closed = {}, {}, {}, {}".format
VISITS = "extra_months, promised = {}, {}".format
LEAK = "fair_misfit, fair_chi_squared = {}, {}".format
GAUGE = "moved_on, moved_by = {}, {}".format
JUMP, SUSPECT = "'2021-04-08'", "'2021-05-11'"
READ = "table = pd.read_csv(source, index_col=0, parse_dates=True).iloc[:, 0]\n"

BANK = {
    "likelihood": [
        Right(
            """
            from scipy.stats import norm
            seen = np.flatnonzero(np.isfinite(y))
            mean, variance, terms = y[0], R, []
            for wait, value in zip(np.diff(seen), y[seen[1:]]):
                prior = variance + wait * Q
                terms.append(norm.logpdf(value, mean, np.sqrt(prior + R)))
                variance = 1 / (1 / prior + 1 / R)
                mean = variance * (mean / prior + value / R)
            return sum(terms)
            """
        ),
        Right(
            """
            k = np.flatnonzero(~np.isnan(y))[1:]
            C, d = Q * np.minimum.outer(k, k) + R * (1 + np.eye(len(k))), y[k] - y[0]
            return [-(d @ np.linalg.solve(C, d) + np.linalg.slogdet(2 * np.pi * C)[1]) / 2]
            """
        ),
        Wrong(("total -=", "total +="), "sign is reversed"),
        Wrong(("2 * np.pi * S", "S"), "2π is missing"),
        Wrong((" + np.log(2 * np.pi * S)", ""), "vaguest forecast"),
        Wrong(("in y[1:]", "in y"), "starts the filter"),
        Wrong(("x + P / S", "P / S"), "add the forecast back"),
        Wrong(("in y[1:]", "in y[~np.isnan(y)][1:]"), "closed up"),
        Wrong(("not np.isnan(reading)", "reading != np.nan"), "got into the sum"),
        Wrong(("in y[1:]", "in np.nan_to_num(y[1:])"), "reading of zero"),
        Wrong(("x + P / S * d", "x + P * R / S / S * d"), "before you reduce P"),
        Wrong(("np.log(", "np.log10("), "natural logarithm"),
        Wrong(("P + Q", "P + Q**2")),
        Wrong(("x, P, total =", "Q, R = Q**2, R**2\n    x, P, total ="), "do not square"),
        Wrong(("x, P, total =", "Q, R = R, Q\n    x, P, total ="), "changed places"),
        Wrong(("in y[1:]", "in y[1:-1]"), "last reading"),
        Wrong(("x + P / S * d", "x"), "must be corrected"),
        Wrong(("return total", "return total / (len(y) - 1)"), "not a mean"),
        Wrong(("x, P + R", "x, P + R + 1e-9"), "near 1e-12"),
        Wrong(("not np.isnan(reading)", "np.nan_to_num(reading)"), "zero"),
        Wrong(("y[0], R, 0.0", "y[0], R + Q, 0.0")),
        Wrong(("return total", "return np.log(np.exp(total))"), "too small for a float"),
        Wrong(
            "level = da.Problem(M=1, H=1, Q=Q, R=R, xb=y[0], B=R + Q)\n"
            "return da.extended_kalman_filter(level, y[1:]).log_likelihood",
            "earns nothing",
        ),
        Wrong(
            "level = da.Problem(M=1, H=1, Q=Q, R=R, xb=y[0], B=R + Q)\n"
            "return da.kalman_smoother(level, y[1:]).log_likelihood",
            "earns nothing",
        ),
    ],
    "nile-fit": [
        Right(NILE(3000, 19_500, 18.2, 8.1, 0, 0)),
        Right(NILE(3250, 18_200, 18.05, 8.3, -0.01, -0.05)),
        Wrong(NILE(55.7, 138.2, 18.2, 8.1, 0, 0), "give variances"),
        Wrong(NILE(1469, 15_099, 18.2, 8.1, 0, 0), "whole century"),
        Wrong(NILE(3106, 19_103, -18.2, -8.1, 0, 0), "cannot be negative"),
        Wrong(NILE(3106, 19_103, 30.9, 15, 0, 0), "fit R afresh"),
        Wrong(NILE(19_103, 3106, 18.2, 8.1, 0, 0), told="changed places", earns=7),
        Wrong(NILE(3106, 19_103, 18.2, 16.3, 0, 0), told="no factor of 2", earns=9),
        Wrong(NILE(3106, 19_103, 18.2, 8.1, 0.44, 3.2), earns=11),
    ],
    "trend-and-cycles": [
        Right(
            """
            from scipy.linalg import block_diag
            turns = np.exp(2j * np.pi * dt / periods)
            blocks = [[[z.real, z.imag], [-z.imag, z.real]] for z in turns]
            return [block_diag([[1, dt], [0, 1]], *blocks), np.array([[1, 0] * (len(blocks) + 1)])]
            """
        ),
        Right(
            """
            M = np.eye(2 + 2 * len(periods))
            M[0, 1] = dt
            for j, period in enumerate(periods, 1):
                cos, sin = np.cos(2 * np.pi * dt / period), np.sin(2 * np.pi * dt / period)
                M[2 * j : 2 * j + 2, 2 * j : 2 * j + 2] = [[cos, sin], [-sin, cos]]
            return {"H": [[1, 0] * (len(periods) + 1)], "M": M.tolist()}
            """
        ),
        Wrong(("[1, dt]", "[1, 1]"), "b is a rate", earns=1),
        Wrong(("[[1, dt], [0, 1]]", "[[1, 0], [dt, 1]]"), "transposed"),
        Wrong(("in angles", "in -angles"), "wrong way"),
        Wrong(("-np.sin", "np.sin"), "minus sign"),
        Wrong(("dt / periods", "1 / periods"), "angle of one step"),
        Wrong(("2 * np.pi", "360"), "radians"),
        Wrong(("np.pi", "3.14159"), "That is close"),
        Wrong(("dt / periods", "dt * periods"), "not frequencies"),
        Wrong(("+ 1)])", "+ 1)])[0]"), "one row", earns=3),
        Wrong(("/ periods", "/ np.sort(periods)"), "in no order"),
        Wrong(("/ periods", "* np.arange(1, len(periods) + 1) / periods[:1]"), "not harmonics"),
    ],
    "scores": [
        Right(
            """
            z = (readings - predicted) / S**0.5
            inside = np.sum(z**2 < 4) / np.isfinite(z).sum()
            return np.array([np.nanmean(S * z**2) ** 0.5, np.nanmean(z**2), inside])
            """
        ),
        Right(
            """
            table = pd.DataFrame({"e": readings - predicted, "S": S}).dropna()
            z2, rms = table.e**2 / table.S, (table.e**2).mean() ** 0.5
            return pd.Series({"RMS": rms, "chi2": z2.mean(), "coverage": (z2 <= 4).mean()})
            """
        ),
        Wrong(("2 * np.sqrt(S)", "1.96 * np.sqrt(S)"), "1.98 standard deviations", earns=3),
        Wrong(("2 * np.sqrt(S)", "np.sqrt(2 * S)"), "outside the square root"),
        Wrong(("e**2 / S", "e**2 / (S + 1e-9)"), "near 1e-12"),
        Wrong(("~np.isnan(readings)", "np.nan_to_num(readings) != 0"), "zeros"),
        Wrong(("known = ~", "readings = np.nan_to_num(readings)\n    known = ~"), "of zero"),
        Wrong(("np.mean(e**2))", "np.sum(e**2) / (len(e) - 1))"), "not by N - 1"),
        Wrong(("~np.isnan(readings)", "readings != np.nan"), "leave out the missing"),
        Wrong(("np.sqrt(np.mean(e**2))", "np.std(e)"), "forgives a bias"),
        Wrong(("np.mean(e**2 / S)", "np.mean(e**2) / np.mean(S)"), "its own variance"),
        Wrong(("e**2 / S", "(e / S) ** 2"), "do not square"),
        Wrong(("e**2 / S", "e**2 / S**0.5"), "not by its root"),
        Wrong(("np.abs(e)", "e"), "either side"),
        Wrong(("2 * np.sqrt(S)", "2 * S"), "two variances"),
        Wrong(("known = ~", "readings -= predicted\n    known = ~"), "in place"),
        Wrong("return 4.1533119315, 3.2888888889, 0.6"),
    ],
    "half-year": [
        Right(HALF_YEAR((1.84, 0.38), (0.69, 0.98), [3.66, 0.96], 2)),
        Right(
            "half_year = pd.DataFrame({1: (1.84, 0.38), 2: (0.69, 0.98), 3: (3.66, 0.96)})\n"
            "most_likely = np.array([2])"
        ),
        Wrong(HALF_YEAR((1.84, 37.5), (0.69, 97.6), (3.66, 95.7), 2), "is a fraction"),
        Wrong(HALF_YEAR((0.28, 0.97), (0.25, 0.99), (0.25, 0.99), 2), "see those weeks"),
        Wrong(HALF_YEAR((1.84, 0.38), (0.69, 0.98), (3.66, 0.96), -134), "number of harmonics"),
        Wrong(HALF_YEAR((1.84, 0.38), (0.69, 0.98), (3.66, 0.96), 3), earns=7),
        Wrong(HALF_YEAR((1.31, 0.68), (0.52, 0.98), (2.59, 0.97), 2), told="weeks alone"),
    ],
    "visits": [
        Right(VISITS((2, 11), 0.408)),
        Right(VISITS("np.array([11, 3])", 0.411)),
        Right(VISITS({2, 10}, 0.411)),
        Wrong(VISITS((2, 6, 7, 11), 0.408), "just the two months"),
        Wrong(VISITS((0, 10), 0.408), "from 1 to 12"),
        Wrong(VISITS((2, 11), 0.166), "take the root", earns=4),
        Wrong(VISITS((2, 11), 0.472), told="real misfit", earns=4),
        Wrong(VISITS((2, 11), 0.38), told="hidden weeks alone", earns=4),
        Wrong(VISITS((2, 11), 0.4064), told="then take the root", earns=4),
        Wrong(VISITS((3, 10), 0.435), told="a planner cannot know", earns=4),
        Wrong(VISITS((1, 12), 0.502), told="other months", earns=4),
    ],
    "cross-validate": [
        Right(
            """
            results = []
            for i, label in enumerate(groups):
                used = np.flatnonzero(groups != label)
                weights = np.linalg.inv((B + np.diag(R))[used][:, used]) @ B[used, i]
                results.append((weights @ d[used], B[i, i] + R[i] - weights @ B[used, i]))
            return np.transpose(results)
            """
        ),
        Wrong(("return predicted", "return d - predicted"), "these are the misfits"),
        Wrong(("groups != label", "groups == groups"), "predict itself"),
        Wrong(("    for label", "    groups = np.arange(len(d))\n    for label"), "whole group"),
        Wrong(("np.diag(R[u])", "R[u]"), "on the diagonal"),
        Wrong(("np.diag(R[u])", "R[u, None]"), "R is a 1-D array"),
        Wrong((" + R[h]", ""), "has an error too", earns=3),
        Wrong(("np.diag(R[u])", "np.diag(R[u] + 1e-9)"), "near 1e-12"),
        Wrong(("np.diag(R[u])", "np.diag(R[u] ** 2)"), "variances already"),
        Right(("np.zeros(len(d))", "np.zeros_like(d)")),
        Wrong(("- K @ B_uh", "+ K @ B_uh"), "subtract"),
        Wrong(("np.unique(groups)", "range(groups.max() + 1)"), "negative"),
        Wrong(("B_uh).T", "B_uh)"), "your code raised"),
        Wrong(
            (
                "K = np.linalg.solve(B[np.ix_(u, u)] + np.diag(R[u]), B_uh).T",
                "K = da.blue(0 * d, B, np.where(h, np.nan, d), 1, R).gain[np.ix_(h, u)]",
            ),
            "earns nothing",
        ),
    ],
    "held-out": [
        Right(HELD_OUT((1.81, 1.19, 0.97), (2.57, 2.44, 2.09), [1.37, 1.88, 2.18])),
        Wrong(HELD_OUT((1.81, 1.0, 0.7), (2.57, 1.36, 1.4), (1.37, 1.29, 1.2)), "fits too well"),
        Wrong(HELD_OUT((1.81, 1.19, 5.67), (2.57, 2.44, 3.86), (1.37, 1.88, 8.9)), "own error"),
        Wrong(
            HELD_OUT((1.87, 1.19, 0.97), (1.87, 2.44, 2.09), (1.87, 1.88, 2.18)), "stations alone"
        ),
        Wrong(HELD_OUT((1.81, 1.19, 0.97), (2.57, 2.44, 2.09), (1.88, 1.37, 2.18)), earns=6),
    ],
    "leak": [
        Right(LEAK(3.79, 8.64)),
        Wrong(LEAK(1.88, 2.18), told="leak is still open", earns=0),
        Wrong(LEAK(4.2, 8.64), told="new background's score", earns=3),
        Wrong(LEAK(3.79, 925), "Is it a mean", earns=5),
    ],
    "read-on-grid": [
        Right(
            """
            table = pd.read_csv(source)
            times, values = pd.to_datetime(table.iloc[:, 0]), table.iloc[:, 1]
            slot = (times - times.min()) // pd.Timedelta(step)
            means = values.where(values != sentinel).groupby(slot).mean()
            grid = pd.date_range(times.min(), times.max(), freq=step)
            return pd.Series(means.reindex(range(len(grid))).to_numpy(), index=grid)
            """
        ),
        Right(READ + "return table.replace(sentinel, np.nan).sort_index().resample(step).mean()"),
        Wrong((", na_values=[sentinel]", ""), "sentinel is still there"),
        Wrong((".resample(step).mean()", ""), "has no row"),
        Wrong((".mean()", ".sum()"), "not zero"),
        Wrong((".mean()", ".mean().dropna()"), "been dropped"),
        Wrong((".mean()", ".mean().interpolate()"), "do not interpolate"),
        Wrong((".mean()", ".first()"), "average all"),
        Wrong((".iloc[:, 0]", ""), "return a Series"),
        Wrong(("[sentinel]", "[-999]"), "sentinel that you are given"),
        Wrong(READ + "return table.resample(step).mean().replace(sentinel, np.nan)", "before"),
        Wrong(READ + "return table[table != sentinel].dropna().resample(step).mean()", "ends"),
        Wrong((".iloc[:, 0]", ".iloc[:, -1]"), "second column"),
        Wrong((".mean()", ".median()"), "not the median", earns=2),
        Wrong((".iloc[:, 0]", ".iloc[:, 0].groupby(level=0).mean()"), "counts once"),
        Wrong(
            (".iloc[:, 0].resample(step).mean()", ".resample(step).mean().iloc[:, 0]"), "columns"
        ),
        Wrong(("(step)", "(step, label='right')"), "at which it starts"),
        Wrong("return da.datasets.read_series(source, step=step, missing=sentinel)", "nothing"),
        Wrong(READ + "return table.where((table > 0) & (table != sentinel)).resample(step).mean()"),
    ],
    "suspect": [
        Right(WELL(JUMP, SUSPECT, 0.98, 2.15)),
        Right(WELL("well_days[38].date()", "well_days.to_numpy()[71]", 0.983, 2.147)),
        Right(WELL("well_days[[38]]", "well_days[well_days == '2021-05-11'].values", 0.98, 2.15)),
        Right(WELL("pd.Series(well_days)[38:39]", "['11 May 2021']", 0.98, 2.15)),
        Wrong(WELL(JUMP, SUSPECT, 0.98, 2.88), told="still there", earns=5),
        Wrong(WELL(JUMP, SUSPECT, 0.967, 2.112), told="start=1"),
        Wrong(WELL(38, 71, 0.98, 2.15), "not row numbers"),
        Wrong(WELL(JUMP, JUMP, 0.98, 2.15), "two dates differ"),
        Wrong(WELL(JUMP, SUSPECT, 2.15, 2.15), "Keep the gaps"),
        Wrong(WELL("'2021-04-07'", "'2021-05-10'", 0.98, 2.15), told="a day early", earns=5),
    ],
    "gauge": [
        Right(GAUGE("'2021-05-03'", -18.7)),
        Right(GAUGE("well_days[63:64]", "np.array([-18.6])")),
        Wrong(GAUGE(63, -18.7), "not row numbers", earns=5),
        Wrong(GAUGE("'2021-03-20'", -18.7), told="the bad reading"),
        Wrong(GAUGE("'2021-04-17'", -23.8), told="long gap", earns=0),
        Wrong(GAUGE("'2021-05-03'", -19.47), told="one innovation", earns=2),
        Wrong(GAUGE("'2021-05-03'", -19.8), told="two noisy readings"),
        Wrong(GAUGE("'2021-05-03'", 18.7), told="sign is wrong"),
        Wrong(GAUGE("'2021-05-03'", -5.4), "Give it in cm"),
    ],
}
