"""Lab 5: the everyday slips of a class, each a small change to a right answer."""

from bank import Right, Wrong

ANOMALIES = """
def mean_and_anomalies(ensemble):
    N, n = ensemble.shape
    m = ensemble.sum(axis=0) / N
    return m, (ensemble - m) / (N - 1) ** 0.5
"""

GAIN = """
def ensemble_gain(ensemble, observe, R):
    N = len(ensemble)
    Z = np.array([observe(x) for x in ensemble])
    X = (ensemble - ensemble.mean(axis=0)).T / np.sqrt(N - 1)
    Y = (Z - Z.mean(axis=0)).T / np.sqrt(N - 1)
    return X @ Y.T @ np.linalg.inv(Y @ Y.T + R)
"""

ANALYSIS = """
def analyse_members(ensemble, y, perturbations, observe, K):
    out = ensemble.copy()
    for i in range(len(out)):
        out[i] += K @ (y + perturbations[i] - observe(ensemble[i]))
    return out
"""

CYCLE = """
def ensemble_cycle(initial, y, model, analyse):
    E, means, variances = initial, [], []
    for k, row in enumerate(y):
        if k > 0:
            E = model(E)
        if not np.isnan(row).any():
            E = analyse(E, row)
        means.append(E.mean(axis=0))
        variances.append(E.var(axis=0, ddof=1))
    return np.array(means), np.array(variances)
"""

COLLAPSE = """
P = E = mine.prior**2
R = mine.noise**2
for _ in range(mine.readings):
    K = P / (P + R)
    P = (1 - K) ** 2 * P
    E = (1 - K) ** 2 * E + K**2 * R
predicted_spread, predicted_error = P**0.5, E**0.5
print(predicted_spread, predicted_error)
"""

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
forecast_error = {k: np.sqrt(np.mean(records[k]["d"] ** 2) - records[k]["R"]) for k in "BC"}
print(q, forecast_error)
"""

INFLATE = """
def inflate(ensemble, factor):
    m = np.mean(ensemble, axis=0)
    return m + factor * (ensemble - m)
"""

REACH = """
forecast, true_state = mine.forecast
m = forecast.mean(axis=0)
X = (forecast - m).T
left = true_state - m - X @ np.linalg.lstsq(X, true_state - m, rcond=1e-10)[0]
best_possible = np.sqrt(np.mean(left**2))
print(best_possible)
"""

RING_DISTANCE = """
def ring_distance(first, second, period):
    d = np.abs(np.subtract.outer(first, second))
    return np.minimum(d, period - d)
"""

TAPER = """
def taper(distance, half_width):
    r = distance / half_width
    out = np.zeros(r.shape)
    a, b = r <= 1, (r > 1) & (r < 2)
    s, t = r[a], r[b]
    out[a] = 1 - 5/3*s**2 + 5/8*s**3 + s**4/2 - s**5/4
    out[b] = 4 - 5*t + 5/3*t**2 + 5/8*t**3 - t**4/2 + t**5/12 - 2/(3*t)
    return out
"""

TAPERED_GAIN = """
def tapered_gain(X, Y, R, rho_xy, rho_yy):
    C = rho_xy * (X.T @ Y)
    S = rho_yy * (Y.T @ Y) + R
    return np.linalg.solve(S, C.T).T
"""

BANK = {
    "anomalies": [
        Right(ANOMALIES),
        Wrong(ANOMALIES.replace(" ** 0.5", "")),
        Wrong(ANOMALIES.replace("(N - 1)", "(n - 1)")),
        Wrong(ANOMALIES.replace("(N - 1) ** 0.5", "(np.sqrt(N) - 1)")),
    ],
    "gain": [
        Right(GAIN),
        Wrong(GAIN.replace(" / np.sqrt(N - 1)", "")),
        Wrong(GAIN.replace("(Z - Z.mean(axis=0)).T / np.sqrt(N - 1)", "observe(X.T).T")),
        Wrong(GAIN.replace("Z.mean(axis=0)", "observe(ensemble.mean(axis=0))")),
        Wrong(GAIN.replace("Z.mean(axis=0)", "Z.mean()"), "`axis` missing"),
        Wrong(GAIN.replace("inv(Y @ Y.T + R)", "inv(Y @ Y.T) + R"), "inside the inverse"),
        Wrong(
            GAIN.replace(
                "(ensemble - ensemble.mean(axis=0)).T / np.sqrt(N - 1)",
                "(ensemble - ensemble.mean(axis=0)).T",
            )
        ),
    ],
    "analysis": [
        Right(ANALYSIS),
        Wrong(ANALYSIS.replace(".copy()", "")),
        Wrong(ANALYSIS.replace("+=", "=")),
        Wrong(ANALYSIS.replace("y + pert", "y - pert")),
        Wrong(ANALYSIS.replace("    return out", "        return out"), "inside a loop"),
    ],
    "cycle": [
        Right(CYCLE),
        Wrong(CYCLE.replace(", ddof=1", "")),
        Wrong(CYCLE.replace("E.var", "E.std")),
        Wrong(CYCLE.replace("k > 0", "True")),
        Wrong(CYCLE.replace("model(E)", "model(initial)")),
        Wrong(CYCLE.replace("E = analyse", "analyse"), "thrown away"),
        Wrong(
            CYCLE.replace(
                "if not np.isnan(row).any():\n            E = analyse(E, row)",
                "if np.isnan(row).any():\n            continue\n        E = analyse(E, row)",
            )
        ),
        Wrong(CYCLE.replace("k > 0", "k > 1"), "rows 0 and 1"),
    ],
    "collapse": [
        Right(COLLAPSE),
        Wrong(COLLAPSE.replace("P**0.5, E**0.5", "P, E")),
        Wrong(COLLAPSE.replace("P = (1 - K) ** 2", "P = (1 - K)")),
        Wrong(COLLAPSE.replace("P / (P + R)", "E / (E + R)")),
        Wrong(COLLAPSE.replace("** 2 * E +", "** 2 * P +")),
        Wrong(COLLAPSE.replace("P / (P + R)", "mine.prior**2 / (mine.prior**2 + R)")),
    ],
    "innovation-ratio": [
        Right(INNOVATION_RATIO),
        Wrong(INNOVATION_RATIO.replace("np.trace(R)", "R.sum()")),
        Wrong(INNOVATION_RATIO.replace(" + np.trace(R)", "")),
        Wrong(INNOVATION_RATIO.replace("d @ d", "d.sum() ** 2")),
        Wrong(INNOVATION_RATIO.replace(".sum() + np.trace(R))", " + R).sum()")),
    ],
    "diagnosis": [
        Right(DIAGNOSIS),
        Wrong(DIAGNOSIS.replace(' - records[k]["R"]', "")),
        Wrong(DIAGNOSIS.replace("np.sqrt", "float")),
        Wrong(DIAGNOSIS.replace('["R"])', '["R"] ** 2)')),
        Wrong(DIAGNOSIS.replace('r["S"])', 'r["S"] ** 2)')),
        Wrong(DIAGNOSIS.replace('** 2) - records[k]["R"])', '** 2)) - np.sqrt(records[k]["R"])')),
    ],
    "inflate": [
        Right(INFLATE),
        Wrong(INFLATE.replace("factor * (", "np.sqrt(factor) * (")),
        Wrong(INFLATE.replace("return m +", "return ensemble +")),
        Wrong(INFLATE.replace(", axis=0", "")),
        Wrong(INFLATE.replace("return m +", "return")),
    ],
    "reach": [
        Right(REACH),
        Wrong(REACH.replace("np.mean(left", "np.sum(left")),
        Wrong(REACH.replace("(forecast - m).T", "forecast.T")),
        Wrong(REACH.replace("true_state - m", "true_state"), "minus the mean"),
        Wrong(
            REACH.replace(
                "np.sqrt(np.mean(left**2))",
                "da.rmse(forecast, true_state + 0 * forecast, axis=1).min()",
            ),
            "combine members",
        ),
    ],
    "ring-distance": [
        Right(RING_DISTANCE),
        Wrong(RING_DISTANCE.replace("np.abs", "")),
        Wrong(RING_DISTANCE.replace("np.minimum(d, period - d)", "d % period")),
        Wrong(RING_DISTANCE.replace("outer(first, second)", "outer(second, first)")),
    ],
    "taper": [
        Right(TAPER),
        Wrong(TAPER.replace("2/(3*t)", "2/3*t")),
        Wrong(TAPER.replace("+ s**4/2", "- s**4/2")),
        Wrong(TAPER.replace("r <= 1", "r < 1")),
        Wrong(TAPER.replace(" & (r < 2)", "")),
        Wrong(TAPER.replace(" / half_width", "")),
    ],
    "tapered-gain": [
        Right(TAPERED_GAIN),
        Wrong(TAPERED_GAIN.replace("(Y.T @ Y) + R", "(Y.T @ Y + R)")),
        Wrong(
            TAPERED_GAIN.replace("(X.T @ Y)", "(X.T @ Y) / (len(X) - 1)").replace(
                "(Y.T @ Y)", "(Y.T @ Y) / (len(X) - 1)"
            )
        ),
        Wrong(TAPERED_GAIN.replace("rho_yy * ", "rho_yy @ ")),
        Wrong(TAPERED_GAIN.replace("np.linalg.solve(S, C.T).T", "C / S"), "inverse of the matrix"),
    ],
}
