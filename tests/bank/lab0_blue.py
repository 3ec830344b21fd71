from bank import Right, Wrong

UNITS = "plain_fit = {}\nin_celsius = ({}, {})\nin_fahrenheit = ({}, {})".format
SCATTER = "scatter = {{50: {}, 800: {}}}\ntrials_needed = {}".format
VARIANCE = "east_real, east_reported, mean_square, break_even = {}, {}, {}, {}".format
CORRELATION = (
    "west_real, west_reported, best_count, twenty_real, twenty_reported = {}, {}, {}, {}, {}"
).format
PURCHASE = "purchase, total_variance = [{}, {}, {}, {}], {}".format
DRAW_XB = "rng.multivariate_normal(xt, B, count)"
DRAW_Y = "rng.multivariate_normal(H @ xt, R, count)"
NOISE = "rng.standard_normal((count, len(xt)))"

BANK = {
    "innovation": [
        Right("d = y.copy()\nd -= xb\nreturn d"),
        Right("return [reading - guess for guess, reading in zip(xb, y)]"),
        # The first three are the steps that the warm-up asks the student to try.
        Wrong("return xb - y", "sign is reversed"),
        Wrong("y -= xb\nreturn y", "in place"),
        Wrong("return np.array([2.5, -3.25])", told="in a hidden test", tuned=True),
        Wrong("return abs(y - xb)", "keep the sign"),
        Wrong("y - xb", "`return` missing"),
    ],
    "scalar-blue": [
        Right("Pa = 1 / (1 / B + H * H / R)\nreturn [Pa * (xb / B + H * y / R), Pa]"),
        Right("Pa = B * R / (H * H * B + R)\nreturn {'Pa': Pa, 'xa': Pa * (xb / B + H * y / R)}"),
        Wrong(("xb + K", "K"), "the increment"),
        Wrong(("y - H * xb", "y - xb"), "H times the background"),
        Wrong(("y - H * xb", "H * xb - y"), "wrong sign"),
        Wrong(("K = B", "B, R = B**2, R**2\n    K = B"), "already variances"),
        Wrong(("K = B", "B, R = B**0.5, R**0.5\n    K = B"), "not standard deviations"),
        Wrong(("H**2", "H"), "must be squared"),
        Wrong(("K = B * H", "K = B"), "numerator"),
        Wrong(("K = B", "H = 1\n    K = B"), "not been used"),
        Wrong(("1 - K * H", "1 - K"), "missing from the variance"),
        Wrong(("return xa, Pa", "return xa, Pa**0.5"), "Return the variance"),
        Wrong(("return xa, Pa", "return xa"), "must hold 2 item"),
        Wrong("a = da.blue(xb, B, y, H, R)\nreturn a.mean, a.covariance", "earns nothing"),
        Wrong("return 11.92, 1.44"),
        Wrong("a = da.var3d(xb, B, y, H, R)\nreturn a.mean, a.covariance", "earns nothing"),
        Wrong(("+ R)", "+ R + 1e-12)"), "near 1e-12"),
        Wrong(("1 - K * H", "1 + K * H"), "takes variance away", earns=2),
    ],
    "change-units": [
        Right("return np.array([b + mean * a, (a * np.sqrt(variance)) ** 2])"),
        Wrong(("a**2", "a"), "how a standard deviation scales"),
        Wrong(("a**2 * variance", "a**2 * variance + b"), "the truth alike"),
        Wrong(("a**2 * variance", "variance"), "has a unit"),
        Wrong(("a * mean + b", "a * (mean + b)"), "scale first"),
        Wrong(("a**2", "a * abs(a)")),
        Wrong("return 1.8 * mean + 32, 1.8**2 * variance"),
    ],
    "fahrenheit": [
        Right(UNITS(19.44, 19.12, 0.83, 66.41, 1.5)),
        Right(UNITS(19.43, 19.11, 0.84, 66.4, 1.49)),
        Wrong(UNITS(18.25, 19.12, 0.83, 66.41, 1.5), "the average"),
        Wrong(UNITS(19.44, 17.84, 1.15, 64.12, 1.15), "as well as its reading"),
        Wrong(UNITS(19.44, 18.7, 0.77, 65.66, 1.04), "takes variances"),
        Wrong(UNITS(19.44, 19.12, 0.69, 66.41, 2.24), "square root"),
        Wrong(UNITS(19.44, 19.12, 0.83, 66.41, 33.5), "does not take the 32", earns=6),
        Wrong(UNITS(66.99, 19.12, 0.83, 66.41, 1.5)),
    ],
    "best-gain": [
        Right("return B @ H.T @ np.linalg.inv(H @ B @ H.T + R)"),
        Right("inv = np.linalg.inv\nreturn inv(inv(B) + H.T @ inv(R) @ H) @ H.T @ inv(R)"),
        Wrong(("H @ B).T", "H @ B)"), "transpose of the gain"),
        Wrong("return B @ H.T / (H @ B @ H.T + R)", "divides entry by entry"),
        Wrong("return B @ H.T @ (H @ B @ H.T + R) ** -1", "do not invert"),
        Wrong("return B * H.T * np.linalg.inv(H * B * H.T + R)", "multiplies entry by entry"),
        Wrong("return np.linalg.solve(H @ B @ H.T + R, B @ H.T)", "on the right"),
        Wrong((" + R", ""), "R is missing"),
        Wrong(("H @ B @ H.T", "H.T @ B @ H"), "wrong H"),
        Wrong(("S = H @ B @ H.T + R", "S = R\n    S += H @ B @ H.T"), "in place"),
        Wrong(("H @ B).T", "H @ B).T.squeeze()"), "has shape"),
        Wrong("return da.blue(0 * B[0], B, 0 * R[0], H, R).gain", "earns nothing"),
        Wrong("return [[0.3, 0.2], [-0.35, 0.6]] if len(H) == 2 else [[0.25], [0.75]]"),
    ],
    "analyse": [
        Right("return (np.eye(len(xb)) - K.dot(H)).dot(xb) + K.dot(y)"),
        Wrong(("xb + K", "K"), "the increment"),
        Wrong(("y - H @ xb", "H @ xb - y"), "wrong sign"),
        Wrong(("H @ xb", "xb"), "H is missing"),
        Wrong(("K @", "K.T @"), "gain is transposed"),
        Wrong(("K @", "K *"), "entry by entry"),
        Wrong("xb += K @ (y - H @ xb)\nreturn xb", "in place"),
        Wrong("return np.array([5.0, 8.0])"),
    ],
    "backwards": [
        Right("east_std, correlation = 1.2, 0.38"),
        Wrong("east_std, correlation = 1.44, 0.375", told="a variance", earns=5),
        Wrong("east_std, correlation = 1.2, 0.5625", told="allow for the 1.5", earns=5),
        Wrong("east_std, correlation = 0.3, -0.375", "nearer the reading", earns=0),
    ],
    "budget": [
        Right(PURCHASE(0, 1, 2, 1, 0.6596)),
        Wrong(PURCHASE(1, 0, 2, 1, 0.6901), told="another purchase does better", earns=3),
        Wrong(PURCHASE(0, 0, 2, 2, 0.5), "more than 10 coins", earns=0),
        Wrong(("winter_B()", "winter_B(0)"), told="are correlated", earns=7),
    ],
    "error-covariance": [
        Right("return B - K @ H @ B - B @ H.T @ K.T + K @ (H @ B @ H.T + R) @ K.T"),
        Wrong("return B - K @ H @ B", "short form"),
        Wrong((" + K @ R @ K.T", ""), "error is missing"),
        Wrong(("K.T", "K"), "term with R"),
        Wrong(("keep.T", "keep"), "term with B"),
        Wrong((" @ keep.T", ""), "both sides"),
        Wrong(("np.eye(len(B))", "1"), "identity"),
        Wrong(("len(B)", "len(R)"), "with one observation"),
        Wrong(("len(B)", "2"), "three unknowns"),
        Wrong("return da.blue(0 * B[0], B, 0 * R[0], H, R).covariance", "earns nothing"),
    ],
    "simulate-errors": [
        Right(
            """
            errors = np.empty((count, len(xt)))
            root_B, root_R = np.linalg.cholesky(B), np.linalg.cholesky(R)
            for i in range(count):
                y = H @ xt + root_R @ rng.normal(size=len(R))
                errors[i] = method(xt + root_B @ rng.normal(size=len(B)), y) - xt
            return errors
            """
        ),
        Right(
            """
            from scipy.linalg import block_diag
            both = rng.multivariate_normal(np.append(xt, H @ xt), block_diag(B, R), count)
            return [method(*np.split(row, [len(xt)])) - xt for row in both]
            """
        ),
        Wrong((" - xt", ""), "these are the analyses"),
        Wrong((" - xt", " - backgrounds"), "the increments"),
        Wrong((DRAW_XB, "np.tile(xt, (count, 1))"), "background error of its own"),
        Wrong((DRAW_XB, f"xt + {NOISE} * np.sqrt(np.diag(B))"), "correlations in B"),
        Wrong((DRAW_XB, f"xt + {NOISE} @ B"), "a standard deviation"),
        Wrong((DRAW_XB, f"xt + {NOISE} @ np.linalg.cholesky(B)"), "is transposed"),
        Wrong(("(xt, B", "(0 * xt, B"), "centre the backgrounds"),
        Wrong((DRAW_Y, f"(backgrounds - xt) @ H.T + {DRAW_Y}"), "not the background"),
        Wrong(("xt, R, count", "xt, np.diag(np.diag(R)), count"), "correlations in R"),
        Wrong(("rng.multi", "np.random.multi"), "Draw from rng"),
        Wrong(("backgrounds = ", "rng = np.random.default_rng(0)\n    backgrounds = "), "Use rng"),
        Wrong(f"return method({DRAW_XB}, {DRAW_Y}) - xt", "one trial"),
    ],
    "scatter": [
        Right(SCATTER(0.2, 0.05, 20_000)),
        Right(SCATTER(0.214, 0.048, 16_000)),
        Wrong(SCATTER(20, 5, 20_000), "percentage"),
        Wrong(SCATTER(0.04, 0.01, 800), "by their mean"),
        Wrong(SCATTER(0, 0, 20_000), "generator once"),
        Wrong(SCATTER(0.2, 0.05, 4000), "halve the scatter"),
        Wrong(SCATTER(0.141, 0.035, 10_000)),
    ],
    "wrong-variance": [
        Right(VARIANCE(1.44, 0.38, 2.5, 0.75)),
        Right(VARIANCE(1.45, 0.37, 2.49, 0.74)),
        Wrong(VARIANCE(0.38, 1.44, 2.5, 0.75), "changed places", earns=6),
        Wrong(VARIANCE(2.088, 0.144, 2.5, 0.75), "Are these variances"),
        Wrong(VARIANCE(1.279, 0.56, 2.17, 0.56), "square the brochure"),
        Wrong(VARIANCE(1.44, 0.38, 0.4, 0.75), "larger than you assume"),
        Wrong(VARIANCE(1.44, 0.38, 16, 0.75), "background's error too"),
        Wrong(VARIANCE(1.44, 0.38, 2.5, 0.56), "Is it a variance"),
        Wrong(VARIANCE(1.44, 0.38, 2.5, 0.8)),
    ],
    "wrong-correlation": [
        Right(CORRELATION(2.06, 1.68, 3, 0.97, 0.34)),
        Wrong(CORRELATION(0.96, 0.96, 3, 0.97, 0.34), "is that East"),
        Wrong(CORRELATION(4.26, 2.83, 3, 0.94, 0.12), "a variance"),
        Wrong(CORRELATION(2.06, 1.68, 20, 0.97, 0.34), "smallest reported error"),
        Wrong(CORRELATION(2.06, 1.68, 20, 0.66, 0.34), "not correlations"),
        Wrong(CORRELATION(2.06, 1.68, 2, 0.97, 0.34)),  # the index of the minimum, not the count
    ],
}
