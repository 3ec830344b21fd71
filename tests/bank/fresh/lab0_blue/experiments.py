"""Lab 0: answers for the experiments."""

from bank import Right, Wrong

FAHRENHEIT = """
plain_fit = (16 + 1.8 * 36.9) / (1 + 1.8**2)
def merge(xb, sb, y, so):
    w = sb**2 / (sb**2 + so**2)
    return xb + w * (y - xb), np.sqrt((1 - w) * sb**2)
in_celsius = merge(16, 1.5, 20.5, 1.0)
in_fahrenheit = merge(60.8, 2.7, 68.9, 1.8)
"""
BACKWARDS = """
k_west, k_east = 0.45, 0.8
east_std = np.sqrt(0.36 * k_east / (1 - k_east))
correlation = k_west / k_east / 1.5
"""
SCATTER = """
rng = np.random.default_rng(5)
scatter = {}
for count in (50, 800):
    v = np.array([measured_variance(count, rng) for _ in range(2000)])
    scatter[count] = v.std() / v.mean()
trials_needed = 800 * (scatter[800] / 0.01) ** 2
"""
WRONG_VARIANCE = """
def errors(s):
    return real_and_reported([[0, 1]], winter_B(), [[1.6**2]], winter_B(), [[s**2]])
east_real, east_reported = errors(0.4)[0][1], errors(0.4)[1][1]
mean_square = (1.44 + 2.56) / (1.44 + 0.16)
break_even = tg.find_threshold(lambda s: errors(s)[0][1] > 1.2, 0.1, 1.6, rtol=0.001)
"""
WRONG_CORRELATION = """
real, reported = real_and_reported([[0, 1]], winter_B(), [[2.56]], winter_B(0.9), [[2.56]])
west_real, west_reported = real[0], reported[0]
def wall(m):
    R = 2.56 * (0.4 * np.ones((m, m)) + 0.6 * np.eye(m))
    return real_and_reported([[0, 1]] * m, winter_B(), R, winter_B(), 2.56 * np.eye(m))
best_count = np.argmin([wall(m)[0][1] for m in range(1, 21)]) + 1
twenty_real, twenty_reported = wall(20)[0][1], wall(20)[1][1]
"""
BUDGET = """
import itertools
def total(n):
    precision = np.diag([n[0] / 2.56 + n[2] / 0.64, n[1] / 2.56 + n[3] / 0.64])
    return np.trace(np.linalg.inv(np.linalg.inv(winter_B()) + precision))
every = itertools.product(range(11), range(11), range(4), range(4))
options = [n for n in every if n[0] + n[1] + 3 * (n[2] + n[3]) <= 10]
best = min(options, key=total)
purchase = dict(zip(["cheap West", "cheap East", "good West", "good East"], best))
total_variance = total(best)
"""

BANK = {
    "fahrenheit": [
        # Typed to two decimals
        Right("""
            plain_fit = 19.44
            in_celsius = [19.12, 0.83]
            in_fahrenheit = [66.41, 1.5]
            """),
        # Raw arrays from dacore
        Right("""
            plain_fit = np.linalg.lstsq([[1], [1.8]], [16, 36.9])[0]
            c = da.blue(16, 2.25, 20.5, 1, 1)
            f = da.blue(60.8, 2.7**2, 68.9, 1, 1.8**2)
            in_celsius = (c.mean, np.sqrt(c.covariance))
            in_fahrenheit = (f.mean, np.sqrt(f.covariance))
            """),
        # Weights by standard deviations
        Wrong(
            FAHRENHEIT.replace("sb**2 / (sb**2 + so**2)", "sb / (sb + so)"),
            "the BLUE takes variances, not standard deviations.",
        ),
        # Forgets the chain rule in the plain fit
        Wrong(
            FAHRENHEIT.replace("(16 + 1.8 * 36.9) / (1 + 1.8**2)", "(16 + 36.9) / 2.8"),
            told="the derivative of the second misfit has",
        ),
        # Scales the variance by 1.8
        Wrong(
            FAHRENHEIT.replace("60.8, 2.7", "60.8, np.sqrt(1.8 * 2.25)"),
            told="a variance converts with the square of",
        ),
    ],
    "backwards": [
        # By the gains
        Right(BACKWARDS),
        # Takes 1.5 for the ratio of the variances
        Wrong(
            BACKWARDS.replace("/ 1.5", "/ np.sqrt(1.5)"),
            told="the 1.5 compares standard deviations, not variances.",
        ),
        # Takes 0.6 for a variance
        Wrong(BACKWARDS.replace("0.36", "0.6"), told="standard deviation"),
        # Gives the covariance
        Wrong(
            BACKWARDS.replace("/ 1.5", "* east_std**2"),
            told="that is the covariance. Divide by both",
        ),
    ],
    "scatter": [
        # Measured
        Right(SCATTER),
        # The scatter of the standard deviation
        Wrong(
            SCATTER.replace("v = np.array", "v = np.sqrt"),
            "too few trials. Does doubling them really",
        ),
        # Extrapolates as 1 / count
        Wrong(SCATTER.replace("0.01) ** 2", "0.01)"), "too few trials. Does doubling them really"),
        # The standard error of the mean
        Wrong(
            SCATTER.replace("v.std()", "v.std() / np.sqrt(2000)"),
            "divide the standard deviation of the results",
        ),
    ],
    "wrong-variance": [
        # By the tools
        Right(WRONG_VARIANCE),
        # The ratio of the observation variances alone
        Wrong(
            WRONG_VARIANCE.replace("(1.44 + 2.56) / (1.44 + 0.16)", "2.56 / 0.16"),
            "an innovation holds the background's error too.",
        ),
        # Passes the assumed standard deviation as R
        Wrong(
            WRONG_VARIANCE.replace("[[s**2]]", "[[s]]"), "R holds a variance: square the brochure's"
        ),
        # West's variance in the innovation
        Wrong(WRONG_VARIANCE.replace("1.44", "4"), told="the thermometer is in East: use East's"),
    ],
    "wrong-correlation": [
        # argmin plus one
        Right(WRONG_CORRELATION),
        # argmin's index for the count
        Wrong(WRONG_CORRELATION.replace("]) + 1", "])"), told="that is the place in a list,"),
        # Adds the correlation on the diagonal too
        Wrong(
            WRONG_CORRELATION.replace("0.6 * np.eye", "np.eye"),
            told="the diagonal of the true R is",
        ),
        # Swaps the true and the assumed B
        Wrong(
            WRONG_CORRELATION.replace(
                "winter_B(), [[2.56]], winter_B(0.9)", "winter_B(0.9), [[2.56]], winter_B()"
            ),
            "the true B and the assumed one",
        ),
    ],
    "budget": [
        # Precisions add
        Right(BUDGET),
        # Spends fewer than ten coins
        Wrong(BUDGET.replace("<= 10", "< 10"), "a coin is left, and any thermometer"),
        # Ignores the correlation
        Wrong(
            BUDGET.replace("winter_B()", "winter_B(0)"),
            told="the cities' background errors are correlated.",
        ),
        # The first B of the lab
        Wrong(
            BUDGET.replace("winter_B()", "two_cities()[1]"),
            told="another purchase does better. Did you try",
        ),
        # Sums the whole covariance
        Wrong(
            BUDGET.replace("np.trace", "np.sum"), told="add only the diagonal of the covariance."
        ),
    ],
}
