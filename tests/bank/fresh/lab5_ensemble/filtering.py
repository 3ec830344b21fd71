"""Lab 5: the filter."""

from bank import Right, Wrong

ANOMALIES = """
def mean_and_anomalies(ensemble):
    N, n = ensemble.shape
    mean = ensemble.mean(axis=0)
    return mean, (ensemble - mean) / np.sqrt(N - 1)
"""

GAIN = """
def ensemble_gain(ensemble, observe, R):
    N = len(ensemble)
    Z = observe(ensemble)
    X = (ensemble - ensemble.mean(axis=0)) / np.sqrt(N - 1)
    Y = (Z - Z.mean(axis=0)) / np.sqrt(N - 1)
    return X.T @ Y @ np.linalg.inv(Y.T @ Y + R)
"""

ANALYSIS = """
def analyse_members(ensemble, y, perturbations, observe, K):
    return ensemble + (y + perturbations - observe(ensemble)) @ K.T
"""

SUSPECTS = """
E = np.array([[0.5], [1.0], [3.0]])
e = np.array([[0.3], [-0.7], [1.1]])
y0 = np.array([2.0])
h, r = (lambda x: x**2), 3.0
def version(bug):
    Z, m = h(E), 3 if bug == "count" else 2
    X, Y = E - E.mean(), Z - (h(E.mean()) if bug == "centre" else Z.mean())
    K = (X * Y).sum() / m / ((Y * Y).sum() / m + (r * r if bug == "squared" else r))
    eps = {"unperturbed": 0, "shared": e[0]}.get(bug, e)
    return E + K * (y0 + eps - (Z.mean() if bug == "one innovation" else Z))
kinds = [
    "none",
    "count",
    "centre",
    "squared",
    "unperturbed",
    "shared",
    "one innovation",
]
bugs = {
    k: min(kinds, key=lambda b: abs(version(b) - f(E, y0, e, h, np.array([[r]]))).max())
    for k, f in mine.suspects.items()
}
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
P = E2 = mine.prior**2
for _ in range(mine.readings):
    K = P / (P + mine.noise**2)
    P, E2 = (1 - K) ** 2 * P, (1 - K) ** 2 * E2 + K**2 * mine.noise**2
predicted_spread, predicted_error = round(P**0.5, 4), round(E2**0.5, 4)
"""

BANK = {
    "anomalies": [
        # pandas
        Right("""
            def mean_and_anomalies(ensemble):
                import pandas as pd
                table = pd.DataFrame(ensemble)
                return table.mean().values, (
                    (table - table.mean()) / (len(table) - 1) ** 0.5
                ).values
            """),
        # scales with the number of variables
        Wrong(ANOMALIES.replace("sqrt(N -", "sqrt(n -"), "scaled, or you counted columns"),
        # bracket: sqrt(N) - 1
        Wrong(ANOMALIES.replace("np.sqrt(N", "(np.sqrt(N)"), "the 1 is subtracted inside the root"),
        # centres in place
        Wrong(
            ANOMALIES.replace(
                "return mean, (ensemble - mean)", "ensemble -= mean\n    return mean, ensemble"
            ),
            "in place",
        ),
    ],
    "gain": [
        # joint np.cov, with a loop and a print
        Right("""
            def ensemble_gain(ensemble, observe, R):
                n = ensemble.shape[1]
                C = np.cov(np.array([list(x) + list(observe(x)) for x in ensemble]).T)
                print(C.shape)
                return C[:n, n:] @ np.linalg.inv(C[n:, n:] + R)
            """),
        # Woodbury form, in ensemble space
        Right("""
            from scipy.linalg import cho_factor, cho_solve
            def ensemble_gain(ensemble, observe, R):
                N = len(ensemble)
                Z = observe(ensemble)
                X, Y = (
                    (ensemble - ensemble.mean(0)).T / (N - 1) ** 0.5,
                    (Z - Z.mean(0)).T / (N - 1) ** 0.5,
                )
                W = cho_solve(cho_factor(R), Y)
                return X @ np.linalg.solve(np.eye(N) + Y.T @ W, W.T)
            """),
        # observes the anomalies
        Wrong(
            GAIN.replace("(Z - Z.mean(axis=0)) / np.sqrt(N - 1", "observe(X"),
            "members, not to the anomalies",
        ),
        # jitter of 1e-10
        Wrong(GAIN.replace("Y + R)", "Y + R + 1e-10 * np.eye(len(R)))")),
        # centres the predicted readings in place
        Right(GAIN.replace("Y = (Z - Z.mean(axis=0))", "Z -= Z.mean(axis=0)\n    Y = Z")),
        # pseudo-inverse with a cut-off
        Wrong(
            GAIN.replace("inv(Y.T @ Y + R", "pinv(Y.T @ Y + R, rcond=1e-6"),
            "reading with the small units",
        ),
        # np.cov with bias in one factor
        Wrong(
            GAIN.replace("Y.T @ Y", "np.cov(Z.T, bias=True)"),
            "both products in (L5.2) have N - 1, and one of yours has N",
        ),
        # squeezes the gain
        Wrong(GAIN.replace("Y + R)", "Y + R).squeeze()"), "single number"),
        # pseudo-inverse
        Right(GAIN.replace("linalg.inv(Y", "linalg.pinv(Y")),
        # least squares
        Right(
            GAIN.replace(
                "X.T @ Y @ np.linalg.inv(Y.T @ Y + R)", "np.linalg.lstsq(Y.T @ Y + R, Y.T @ X)[0].T"
            )
        ),
    ],
    "analysis": [
        # loop, returns lists stacked
        Right("""
            from numpy import *
            def analyse_members(ensemble, y, perturbations, observe, K):
                return vstack(
                    [x + dot(K, y + e - observe(x)) for x, e in zip(ensemble, perturbations)]
                )
            """),
        # centres the perturbations
        Wrong(
            """
            def analyse_members(ensemble, y, perturbations, observe, K):
                return (
                    ensemble
                    + (y + perturbations - perturbations.mean(axis=0) - observe(ensemble)) @ K.T
                )
            """,
            "use the perturbations as they are, without centring",
        ),
        # perturbs the predicted readings, so the sign flips
        Wrong(
            ANALYSIS.replace(
                "+ perturbations - observe(ensemble", "- (observe(ensemble) + perturbations"
            ),
            "add the perturbations to y, not to the predictions",
        ),
        # y accumulates the perturbations
        Wrong(
            """
            def analyse_members(ensemble, y, perturbations, observe, K):
                out = ensemble.copy()
                for i in range(len(out)):
                    y = y + perturbations[i]
                    out[i] += K @ (y - observe(ensemble[i]))
                return out
            """,
            "the perturbations pile up: start from y for each member",
        ),
        # transposes only if the shapes demand it
        Wrong(
            ANALYSIS.replace(" @ K.T", " @ (\n        K if K.shape[0] == len(y) else K.T\n    )"),
            "members are rows, so K needs a transpose",
        ),
    ],
    "suspects": [
        # builds all seven and matches
        Right(SUSPECTS),
        # tests with a linear operator and R = 1
        Wrong(SUSPECTS.replace("x**2), 3", "2 * x), 1"), told="A linear H hides one of the bugs"),
    ],
    "cycle": [
        # stores all the members
        Right("""
            def ensemble_cycle(initial, y, model, analyse):
                history, E = [], initial.copy()
                for row in y:
                    if not all(np.isnan(row)):
                        E = analyse(E, row)
                    history.append(E.copy())
                    E = np.array([model(x) for x in E])
                return np.mean(history, axis=1), np.std(history, axis=1, ddof=1) ** 2
            """),
        # takes a row of zeros for a gap
        Wrong(
            CYCLE.replace("not np.isnan(row).any()", "np.nansum(row) != 0"),
            "a reading of 0 is a reading, not a gap",
        ),
        # forecasts from the last analysis over a gap
        Wrong(
            """
            def ensemble_cycle(initial, y, model, analyse):
                A, means, variances = initial, [], []
                for k, row in enumerate(y):
                    E = model(A) if k else A
                    if not np.isnan(row).any():
                        E = A = analyse(E, row)
                    means.append(E.mean(axis=0))
                    variances.append(E.var(axis=0, ddof=1))
                return np.array(means), np.array(variances)
            """,
            "keep the forecast at a gap: the next one starts from it",
        ),
        # always assimilates row 0
        Wrong(
            CYCLE.replace("if not ", "if k == 0 or not "),
            "skip the analysis for a row of NaN: use np.isnan",
        ),
        # moves the anomalies with the model
        Wrong(
            CYCLE.replace("model(E)\n ", "model(E.mean(axis=0)) + model(E - E.mean(axis=0))\n "),
            "the members, not their anomalies",
        ),
        # one-pass variance
        Right("""
            def ensemble_cycle(initial, y, model, analyse):
                E, means, variances = initial, [], []
                for k, row in enumerate(y):
                    if k > 0:
                        E = model(E)
                    if not np.isnan(row).any():
                        E = analyse(E, row)
                    means.append(E.mean(axis=0))
                    variances.append(
                        ((E**2).mean(axis=0) - E.mean(axis=0) ** 2) * len(E) / (len(E) - 1)
                    )
                return np.array(means), np.array(variances)
            """),
        # tests for NaN with is
        Wrong(
            CYCLE.replace("not np.isnan(row).any()", "row[0] is not np.nan"),
            "skip the analysis for a row of NaN: use np.isnan",
        ),
    ],
    "collapse": [
        # recursion, rounded
        Right(COLLAPSE),
        # Monte Carlo
        Right("""
            rng = np.random.default_rng(3)
            members, err = rng.normal(0, mine.prior, 200000), rng.normal(0, mine.prior, 200000)
            for _ in range(mine.readings):
                K = members.var() / (members.var() + mine.noise**2)
                members, err = (
                    members * (1 - K),
                    err + K * (rng.normal(0, mine.noise, err.size) - err),
                )
            predicted_spread, predicted_error = members.std(), np.sqrt(np.mean(err**2))
            """),
        # error as P + K R K, forgetting its history
        Wrong(COLLAPSE.replace("* E2 +", "* P +"), "from its own last value"),
        # gain from the real error
        Wrong(COLLAPSE.replace("P / (P", "E2 / (E2"), "from its own last value"),
        # one reading short
        Wrong(
            COLLAPSE.replace("range(mine.", "range(1, mine."), told="that is one analysis too few"
        ),
        # error of the optimal filter
        Wrong(
            """
            P = E2 = mine.prior**2
            for _ in range(mine.readings):
                K = P / (P + mine.noise**2)
                P, E2 = (1 - K) ** 2 * P, (1 - K) ** 2 * E2 + K**2 * mine.noise**2
            predicted_spread, predicted_error = (
                round(P**0.5, 4),
                (mine.prior**-2 + mine.readings / mine.noise**2) ** -0.5,
            )
            """,
            "from its own last value",
        ),
    ],
}
