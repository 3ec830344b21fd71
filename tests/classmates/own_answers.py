"""Model-written answers, of which each is given by at most one honest student in a class."""

# Longer ways round.
OWN = {
    "lab0-blue": [
        (
            "best-gain",
            """
            S = H @ B @ H.T + R
            work = np.hstack([S, H @ B]).astype(float)
            p = len(S)
            for col in range(p):
                pivot = col + int(np.argmax(np.abs(work[col:, col])))
                work[[col, pivot]] = work[[pivot, col]]
                work[col] = work[col] / work[col, col]
                for row in range(p):
                    if row != col:
                        work[row] = work[row] - work[row, col] * work[col]
            return work[:, p:].T.copy()
            """,
        ),
        (
            "simulate-errors",
            """
            def root(C):
                values, vectors = np.linalg.eigh(C)
                return vectors @ np.diag(np.sqrt(np.clip(values, 0, None)))
            n = xt.shape[0]
            noise = rng.standard_normal((n + R.shape[0], count))
            xbs = xt.reshape(-1, 1) + root(B) @ noise[:n]
            ys = (H @ xt).reshape(-1, 1) + root(R) @ noise[n:]
            table = np.full((count, n), np.nan)
            for index, pair in enumerate(zip(xbs.T, ys.T)):
                table[index] = np.asarray(method(*pair)).ravel() - xt
            assert not np.isnan(table).any()
            return table
            """,
        ),
        (
            "scatter",
            """
            rng = np.random.default_rng(2024)
            sizes = [50 * 2**k for k in range(5)]
            found = []
            for size in sizes:
                total = squares = 0.0
                for trial in range(2000):
                    value = measured_variance(size, rng)
                    total += value
                    squares += value * value
                found.append((2000 * squares / total**2 - 1) ** 0.5)
            scatter.update({50: found[0], 800: found[-1]})
            power, level = np.polyfit(np.log10(sizes), np.log10(found), 1)
            trials_needed = int(np.ceil(10 ** ((-2 - level) / power)))
            """,
        ),
        (
            "error-covariance",
            """
            n, p = K.shape
            joint = np.block([[B, np.zeros((n, p))], [np.zeros((p, n)), R]])
            weights = np.concatenate((np.eye(n) - K @ H, K), axis=1)
            result = np.zeros((n, n))
            for i in range(n):
                for j in range(i + 1):
                    result[i, j] = result[j, i] = weights[i] @ joint @ weights[j]
            return result
            """,
        ),
    ],
    "lab3-kalman": [
        (
            "forecast-factor",
            """
            n = Pa.shape[0]
            L = np.zeros((n, n))
            for i in range(n):
                for j in range(i + 1):
                    rest = Pa[i, j] - sum(L[i, k] * L[j, k] for k in range(j))
                    L[i, j] = rest**0.5 if i == j else rest / L[j, j]
            pushed = list(map(model, L.T.copy()))
            return np.reshape(pushed, (n, -1)).T
            """,
        ),
        (
            "analysis-step",
            """
            W = np.linalg.inv(np.linalg.cholesky(R))
            rows, values = W @ H, W @ y
            x, P = xf.astype(float), Pf.astype(float)
            for h, value in zip(rows, values):
                spread = P @ h
                weight = spread / (1.0 + np.inner(h, spread))
                x = x + weight * (value - np.inner(h, x))
                P = P - np.outer(weight, spread)
            return x, np.triu(P) + np.triu(P, 1).T
            """,
        ),
        (
            "kalman-cycle",
            """
            has_data = ~np.isnan(y).all(axis=1)
            history = [{"x": xb, "P": B}]
            for k in range(len(has_data)):
                last = history[-1]
                prior = (last["x"], last["P"]) if k == 0 else forecast(last["x"], last["P"])
                posterior = analyse(prior[0], prior[1], y[k]) if has_data[k] else prior
                history.append(dict(zip("xP", posterior)))
            del history[0]
            means = np.array([entry["x"] for entry in history], dtype=float)
            return means, np.einsum("kii->ki", np.array([entry["P"] for entry in history]))
            """,
        ),
        (
            "blind-modes",
            """
            from fractions import Fraction
            from math import gcd
            period = 1
            for place in np.atleast_1d(positions).tolist():
                ratio = Fraction(place).limit_denominator(10 * N)
                if abs(float(ratio) - place) > 1e-12:
                    return np.zeros(0, dtype=int)
                period = period * ratio.denominator // gcd(period, ratio.denominator)
            return np.arange(period, N, period)
            """,
        ),
    ],
}

# Answers to one question, whose facts and technical terms are the same in all.
PROSE = {
    "check-answer": [
        "With 50 trials the relative scatter is about 20%, so 0.24 is only one standard "
        "deviation away from 0.20 and is not evidence of a bug. With 800 trials the scatter is "
        "about 5%, so it would be four standard deviations away and a bug is likely. The formula "
        "is valid for any gain, so agreement does not show that the gain is optimal. It also "
        "says nothing about real cities, because the simulation uses the same B and R as the "
        "formula.",
        "(a) No. I measured a scatter of 0.2 for that count, which means that values between "
        "0.16 and 0.24 turn up all the time. At 800 I would be worried, since the expected "
        "spread is only 0.01. (b) No, a deliberately bad gain also matched its own prediction in "
        "the figure. (c) No: we invented the errors ourselves, and the weather need not follow "
        "our covariances.",
        "A variance estimated from 50 samples is very noisy, and a miss of this size happens in "
        "roughly a third of runs. For 800 samples the same miss is about four sigma, which "
        "almost never happens by chance. A million trials only confirm that I coded the "
        "covariance correctly for the K that I used, not that no other K does better. To trust "
        "the error bars in practice one has to compare them with actual measurements.",
        "It is not evidence of a bug with 50 trials, because the difference is within one "
        "standard deviation. It is evidence of a bug with 800 trials, because the difference is "
        "then four standard deviations. It does not show that the gain is the best one, since "
        "the Joseph form is true for any gain. It does not show that the error bars are right "
        "for real cities, since the true B and R may be different from the ones we assumed.",
        "From Exercise 9 the scatter goes like one over the square root of the count. So the "
        "first run is perfectly consistent with theory and the second would make me go back and "
        "debug. Matching to three digits tests the algebra and nothing else; optimality needs "
        "the variance to be compared across several gains. Real forecasts may be biased or have "
        "other correlations, which a twin experiment cannot detect.",
        "For the small run the sampling error is as large as the discrepancy, so we cannot "
        "conclude anything. The larger run has a quarter of that sampling error and the "
        "discrepancy becomes significant. The simulation would agree with the formula for any "
        "gain, even a poor one. And the simulated errors are drawn from the assumed statistics, "
        "so the test is circular as far as the real cities are concerned.",
        "0.24 is 20% above 0.20 and the relative scatter for 50 trials is also 20%, so this is "
        "just noise. For 800 trials the relative scatter is 5% and the result would be "
        "suspicious. No, the formula holds for every gain, so this only shows that the formula "
        "is right. No, because we do not know that the real errors have the covariances B and R.",
        "I would not panic after fifty trials: rerunning with other seeds gave me anything from "
        "0.14 to 0.27. After eight hundred none of my two thousand runs got as high, so "
        "something would be broken. Being consistent is different from being best. Finally, the "
        "computer was told what the error statistics are, whereas for West and East somebody had "
        "to guess them.",
        "The standard deviation of the sample variance is about 0.04 for 50 trials and about "
        "0.01 for 800 trials. Therefore the first result is compatible with the formula and the "
        "second is not. The agreement shows that the covariance formula is correct for this "
        "gain, but another gain could give a smaller variance. The error bars are only right if "
        "the assumed statistics are right, and the simulation cannot check this.",
        "Probably not a bug in the first case (one sigma), almost surely one in the second (four "
        "sigma). Part b: the long formula makes no use of optimality, so it cannot tell good "
        "gains from bad ones. Part c: we would need innovations from real thermometers to find "
        "out whether our matrices describe the real world.",
        "With only 50 trials a 20% deviation is normal, so it is no evidence of a bug. With 800 "
        "trials we expect only 5%, so I would look for a mistake in my code. A million trials do "
        "not show that the gain is the best, because the formula works for any gain. They do not "
        "show that the error bars are right either, because the errors were generated with the "
        "same matrices.",
        "Monte Carlo estimates wobble, and at that sample size the wobble covers the gap "
        "entirely. Sixteen times more data shrinks it fourfold, leaving a gap that chance cannot "
        "explain. What has been verified is my bookkeeping of how errors pass through a linear "
        "update. Whether nature is Gaussian, unbiased and correlated at 0.25 was assumed from "
        "the outset.",
    ]
}
