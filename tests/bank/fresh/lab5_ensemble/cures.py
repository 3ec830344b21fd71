"""Lab 5: its diagnosis, inflation and localisation."""

from bank import Right, Wrong

INNOVATION_RATIO = """
def innovation_ratio(ensemble, y, observe, R):
    Z = observe(ensemble)
    d = y - Z.mean(axis=0)
    return d @ d / (Z.var(axis=0, ddof=1).sum() + np.trace(R))
"""

DIAGNOSIS = """
q = {k: np.sum(r["d"] ** 2) / np.sum(r["S"]) for k, r in records.items()}
diverged = [k for k in q if q[k] > 2]
too_cautious = [k for k in q if q[k] < 0.8]
forecast_error = {
    k: np.sqrt(np.mean(records[k]["d"] ** 2) - records[k]["R"]) for k in "BC"
}
"""

INFLATE = """
def inflate(ensemble, factor):
    mean = ensemble.mean(axis=0)
    return mean + factor * (ensemble - mean)
"""

INFLATION_TABLE = """
inflated_error, inflated_spread = {}, {}
for f in (1.1, 1.2, 1.5):
    inflated_error[f], inflated_spread[f] = np.round(score(40, f), 3)
ten = [score(10, f) for f in (1.1, 1.2, 1.5)]
best_of_ten, spread_of_ten = min(t[0] for t in ten), ten[-1][1]
"""

REACH = """
forecast, true_state = mine.forecast
m = forecast.mean(axis=0)
X = (forecast - m).T
best = m + X @ np.linalg.pinv(X, rcond=1e-10) @ (true_state - m)
best_possible = da.rmse(best, true_state)
"""

RING_DISTANCE = """
def ring_distance(first, second, period):
    d = np.abs(first[:, None] - second)
    return np.minimum(d, period - d)
"""

TAPER = """
def taper(distance, half_width):
    r = distance / half_width
    s = np.maximum(r, 1)
    near = 1 - 5 / 3 * r**2 + 5 / 8 * r**3 + r**4 / 2 - r**5 / 4
    far = 4 - 5 * s + 5 / 3 * s**2 + 5 / 8 * s**3 - s**4 / 2 + s**5 / 12 - 2 / (3 * s)
    return np.where(r <= 1, near, np.where(r < 2, far, 0))
"""

TAPERED_GAIN = """
def tapered_gain(X, Y, R, rho_xy, rho_yy):
    return (rho_xy * (X.T @ Y)) @ np.linalg.inv(rho_yy * (Y.T @ Y) + R)
"""

TUNING = """
tuned_inflation, tuned_half_width = 1.1, 4
tuned_errors = challenge(tuned_inflation, tuned_half_width).round(2)
"""

BANK = {
    "innovation-ratio": [
        # statistics module
        Right("""
            import statistics
            def innovation_ratio(ensemble, y, observe, R):
                cols = list(zip(*[observe(x).tolist() for x in ensemble]))
                sum = 0
                for j, col in enumerate(cols):
                    sum += (y[j] - statistics.fmean(col)) ** 2
                return sum / np.sum(
                    [statistics.variance(col) + R[j, j] for j, col in enumerate(cols)]
                )
            """),
        # sums all of R
        Wrong(INNOVATION_RATIO.replace("np.trace(R", "R.sum("), "add up only the diagonal of R"),
        # trace of np.cov, which fails with one reading
        Wrong(INNOVATION_RATIO.replace("Z.var(axis=0, ddof=1).sum(", "np.trace(np.cov(Z.T)")),
        # broadcasts the variances over R
        Wrong(
            INNOVATION_RATIO.replace(
                "(Z.var(axis=0, ddof=1).sum() + np.trace(R)", "np.sum(Z.var(axis=0, ddof=1) + R"
            ),
            "S, not in every row",
        ),
        # removes the mean of d
        Wrong(
            INNOVATION_RATIO.replace(" d @ d ", " len(d) * np.var(d) "),
            "are, without removing their mean",
        ),
    ],
    "diagnosis": [
        # sets, and all five errors
        Right("""
            q = {k: np.sum(r["d"] ** 2) / np.sum(r["S"]) for k, r in records.items()}
            diverged = {k for k in q if q[k] > 2}
            too_cautious = [k for k in q if q[k] < 0.8]
            forecast_error = {
                k: np.sqrt(np.mean(records[k]["d"] ** 2) - records[k]["R"]) for k in records
            }
            """),
        # adds R to S again
        Wrong(
            DIAGNOSIS.replace('S"]) for', 'S"] + r["R"]) for'),
            told="variables; S already includes R",
        ),
        # squares R
        Wrong(DIAGNOSIS.replace('R"]) for', 'R"] ** 2) for')),
        # subtracts standard deviations
        Wrong(
            DIAGNOSIS.replace(") - records", ")) - np.sqrt(records"),
            told="subtract variances, not standard deviations",
        ),
    ],
    "inflate": [
        # weighted average
        Right(
            INFLATE.replace(
                "mean = ensemble.mean(axis=0)\n    return mean + factor * (ensemble - mean",
                "return factor * ensemble + (1 - factor) * np.average(ensemble, axis=0",
            )
        ),
        # grand mean
        Wrong(INFLATE.replace("axis=0", ""), "each component has a mean of its own"),
        # root of the factor
        Wrong(
            INFLATE.replace(" factor ", " np.sqrt(factor) "),
            "the factor multiplies the anomalies, not the covariance",
        ),
        # standardises, so a constant variable gives NaN
        Wrong(
            """
            def inflate(ensemble, factor):
                mean = ensemble.mean(axis=0)
                return mean + (ensemble - mean) / ensemble.std(axis=0) * (
                    factor * ensemble.std(axis=0)
                )
            """,
            "agree on one of them",
        ),
    ],
    "inflation-table": [
        # rounded
        Right(INFLATION_TABLE),
        # 20 members
        Wrong(
            INFLATION_TABLE.replace("score(40, ", "score(20, "),
            "one of these runs has diverged. Did you use 40 members?",
        ),
        # stores the best factor
        Wrong(
            INFLATION_TABLE.replace(
                "min(t[0] for t in ten)", "(1.1, 1.2, 1.5)[np.argmin([t[0] for t in ten])]"
            ),
            "store the error, not the factor that gave it",
        ),
    ],
    "reach": [
        # pseudo-inverse
        Right(REACH),
        # QR of dependent columns, which adds a direction
        Wrong(
            REACH.replace(
                "X @ np.linalg.pinv(X, rcond=1e-10)", "np.linalg.qr(X)[0] @ np.linalg.qr(X)[0].T"
            ),
            told="give only N - 1",
        ),
        # span of the members
        Wrong(REACH.replace("(forecast - m)", "forecast"), told="the anomalies, not the members"),
        # the nearest member
        Wrong(
            REACH.replace(
                "da.rmse(best, true_state", "min(da.rmse(x, true_state) for x in forecast"
            ),
            "best member",
        ),
    ],
    "ring-distance": [
        # modulo
        Right("""
            def ring_distance(first, second, period):
                return abs((np.subtract.outer(first, second) + period / 2) % period - period / 2)
            """),
        # integer half period
        Wrong(
            RING_DISTANCE.replace("minimum(d, period -", "where(d > period // 2, period - d,"),
            "with n = p, fractions, and a period of",
        ),
        # wraps in one direction
        Wrong(
            RING_DISTANCE.replace("period - d", "np.abs(first[:, None] + period - second)"),
            "the join can be crossed in both directions",
        ),
    ],
    "taper": [
        # piecewise with polyval
        Right("""
            def taper(distance, half_width):
                r = distance / half_width
                return np.piecewise(
                    r,
                    [r <= 1, (r > 1) & (r < 2)],
                    [
                        lambda r: np.polyval([-1 / 4, 1 / 2, 5 / 8, -5 / 3, 0, 1], r),
                        lambda r: (
                            np.polyval([1 / 12, -1 / 2, 5 / 8, 5 / 3, -5, 4], r) - 2 / (3 * r)
                        ),
                        0,
                    ],
                )
            """),
        # 2/3*r for 2/(3r)
        Wrong(TAPER.replace("(3 * s)", "3 * s"), "2 / 3 * r is not 2 / (3 * r)"),
        # misses r = 1
        Wrong(
            TAPER.replace("= 1, near, np.where(r < 2", " 1, near, np.where((r > 1) & (r < 2)"),
            "r = 1 belongs to the first line",
        ),
        # adds 1e-9 to the distance
        Wrong(
            TAPER.replace(" distance ", " (distance + 1e-9) "),
            "with a table of distances, and a half-width of 1e-9",
        ),
        # vectorize, whose first result is the integer 0
        Wrong(
            """
            def taper(distance, half_width):
                def one(r):
                    if r >= 2:
                        return 0
                    if r <= 1:
                        return 1 - 5 / 3 * r**2 + 5 / 8 * r**3 + r**4 / 2 - r**5 / 4
                    return (
                        4 - 5 * r + 5 / 3 * r**2 + 5 / 8 * r**3 - r**4 / 2 + r**5 / 12 - 2 / (3 * r)
                    )
                return np.vectorize(one)(distance / half_width)
            """,
            "and a half-width of 1e-9",
        ),
    ],
    "tapered-gain": [
        # sparse
        Right("""
            import scipy.sparse as sp
            def tapered_gain(X, Y, R, rho_xy, rho_yy):
                top = sp.csr_array(rho_xy).multiply(np.einsum("ki,kj->ij", X, Y)).toarray()
                return np.linalg.solve(np.multiply(rho_yy, Y.T @ Y) + R, top.T).T
            """),
        # tapers R too
        Wrong(
            TAPERED_GAIN.replace("Y) + R)", "Y + R))"),
            "R is not a sample covariance: do not taper it",
        ),
        # tapers the finished gain
        Wrong(
            TAPERED_GAIN.replace(
                "(rho_xy * (X.T @ Y)) @ np.linalg.inv(rho_yy * (Y.T @ Y) + R",
                "rho_xy * (X.T @ Y @ np.linalg.inv(rho_yy * (Y.T @ Y) + R)",
            ),
            "rho_xy tapers the covariance, before the inverse",
        ),
        # scales again
        Wrong(
            TAPERED_GAIN.replace(
                " return", " X, Y = X / np.sqrt(len(X) - 1), Y / np.sqrt(len(X) - 1)\n    return"
            ),
            "the anomalies are already scaled",
        ),
        # pseudo-inverse
        Right(TAPERED_GAIN.replace("linalg.inv(rho_yy", "linalg.pinv(rho_yy")),
        # pseudo-inverse with a cut-off
        Wrong(
            TAPERED_GAIN.replace("inv(rho_yy * (Y.T @ Y) + R", "pinv(rho_yy * (Y.T @ Y) + R, 1e-6"),
            "reading with the small units",
        ),
    ],
    "tuning": [
        # rounded array
        Right(TUNING),
        # errors from score, with every variable observed
        Wrong(
            TUNING.replace(
                "challenge(tuned_inflation, tuned_half_width).round(2)",
                "[score(8, 1.1, 4, s)[0] for s in mine.seeds]",
            ),
            told="this pair, with your seeds",
        ),
    ],
}
