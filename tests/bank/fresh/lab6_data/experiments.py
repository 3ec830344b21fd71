"""Lab 6: experiments written without sight of the tests."""

from bank import Right, Wrong
from bank.fresh.lab6_data.functions import CROSS_VALIDATE, SCORES

NILE = """
def fits(a, b):
    y = flow[(year >= a) & (year <= b)]
    free = da.maximum_likelihood(river.replace, y, {"Q": 1e3, "R": 1e4})
    fixed = da.maximum_likelihood(river.replace(Q=0).replace, y, {"R": 1e4})
    return free, free.log_likelihood - fixed.log_likelihood
early_fit = dict(fits(1871, 1920)[0].parameters)
support = {p: fits(*p)[1] for p in [(1871, 1970), (1871, 1920), (1871, 1898), (1899, 1970)]}
"""
HALF_YEAR = (
    SCORES
    + """
hidden = month > 6
half_year, logp = {}, {}
for m in (1, 2, 3):
    p, S, logp[m] = fill(np.where(hidden, np.nan, co2), m)
    r = scores(co2[hidden], p[hidden], S[hidden])
    half_year[m] = (r[0], r[2])
most_likely = max(logp, key=logp.get)
"""
)
HELD_OUT = (
    SCORES
    + CROSS_VALIDATE
    + """
held_out = {}
for name, h in sets.items():
    p, S = cross_validate(anomaly, B_stations, R_stations, h.astype(int))
    r = scores(anomaly[h], p[h], S[h])
    held_out[name] = (np.sqrt(np.mean(anomaly[h]**2)), r[0], r[1])
"""
)
BY_BLUE = (
    SCORES
    + """
held_out = {}
for name, h in sets.items():
    a = da.blue(np.zeros(261), B_stations, np.where(h, np.nan, anomaly), H=1, R=R_stations)
    r = scores(anomaly[h], a.mean[h], (np.diag(a.covariance) + R_stations)[h])
    held_out[name] = np.round([np.sqrt(np.mean(anomaly[h]**2)), r[0], r[1]], 2)
"""
)
LEAK = (
    SCORES
    + CROSS_VALIDATE
    + """
h = sets["high"]
line = np.polyfit(elevation[~h], temperature[~h], 1)
d = temperature - np.polyval(line, elevation)
p, S = cross_validate(d, B_stations, R_stations, h.astype(int))
fair_misfit, fair_chi_squared, _ = scores(d[h], p[h], S[h])
"""
)
SUSPECT = """
d, S = well_run.innovation[1:, 0], well_run.innovation_variance[1:, 0]
biggest_jump = well_days[1:][np.nanargmax(abs(d))]
k = 1 + np.nanargmax(abs(d) / np.sqrt(S))
suspect = well_days[k]
clean = well_level.copy(); clean[k] = np.nan
chi_squared_clean = da.innovation_statistics(da.kalman_filter(well, clean), start=1).chi_squared
closed = da.kalman_filter(well, clean[~np.isnan(clean)])
chi_squared_closed = da.innovation_statistics(closed, start=1).chi_squared
"""
GAUGE = """
run = da.kalman_filter(well, second_level)
z = (run.innovation / np.sqrt(run.innovation_variance))[:, 0]
big = [k for k in range(1, 92) if abs(z[k]) > 3]
def score(k, c):
    return da.kalman_filter(well, second_level - c * (np.arange(92) >= k)).log_likelihood
def top(k):
    a, b, _ = np.polyfit([-10, 0, 10], [score(k, c) for c in (-10, 0, 10)], 2)
    return -b / (2 * a)
k = [k for k in big if k + 1 not in big and k - 1 not in big][0]
moved_on, moved_by = well_days[k], top(k)
"""

BANK = {
    "nile-fit": [
        # maximum_likelihood
        Right(NILE),
        # The constant level keeps Q = 1469
        Wrong(NILE.replace("river.replace(Q=0).replace", "river.replace"), "Is Q zero"),
        # Last year left out
        Wrong(NILE.replace("year <= b", "year < b"), told="includes its last year"),
        # Twice the difference
        Wrong(
            NILE.replace(
                "free.log_likelihood - fixed.log_likelihood",
                "2 * (free.log_likelihood - fixed.log_likelihood)",
            ),
            "no factor of 2",
        ),
    ],
    "half-year": [
        # A loop
        Right(HALF_YEAR),
        # Rounded lists
        Right(
            HALF_YEAR.replace("(r[0], r[2])", "[round(r[0], 2), round(r[2], 2)]").replace(
                "max(logp, key=logp.get)", "np.argmax(list(logp.values())) + 1"
            )
        ),
        # Scored on all weeks
        Wrong(HALF_YEAR.replace("co2[hidden], p[hidden], S[hidden]", "co2, p, S")),
        # June hidden too
        Wrong(HALF_YEAR.replace("month > 6", "month >= 6"), told="June is read"),
        # R added twice
        Wrong(HALF_YEAR.replace("S[hidden])\n    half", "S[hidden] + 0.28**2)\n    half")),
    ],
    "held-out": [
        # Chi-squared with R alone
        Wrong(BY_BLUE.replace("np.diag(a.covariance) + ", ""), told="S is more than R"),
        # Own function
        Right(HELD_OUT),
        # da.blue, rounded
        Right(BY_BLUE),
        # S without R
        Wrong(BY_BLUE.replace(" + R_stations)", ")")),
        # std for the background's RMS
        Wrong(HELD_OUT.replace("np.sqrt(np.mean(anomaly[h]**2))", "anomaly[h].std()")),
        # Hidden set to zero
        Wrong(BY_BLUE.replace("np.nan, anomaly", "0, anomaly"), "hide a station with NaN"),
        # Both groups scored
        Wrong(HELD_OUT.replace("anomaly[h], p[h], S[h]", "anomaly, p, S")),
    ],
    "leak": [
        # Refits the line
        Right(LEAK),
        # Scored against the old anomaly
        Wrong(LEAK.replace("scores(d[h]", "scores(anomaly[h]")),
        # Line fitted to the hidden
        Wrong(LEAK.replace("[~h]", "[h]")),
        # Only recentres
        Wrong(
            LEAK.replace(
                "temperature - np.polyval(line, elevation)",
                "anomaly - anomaly[~h].mean()",
            )
        ),
    ],
    "suspect": [
        # Timestamps
        Right(SUSPECT),
        # date and datetime64
        Right(SUSPECT + "biggest_jump = biggest_jump.date(); suspect = np.datetime64(suspect)\n"),
        # dates a day early
        Wrong(SUSPECT.replace("well_days[1:][", "well_days[").replace("k = 1 + ", "k = ")),
        # Closed with the suspect still in
        Wrong(SUSPECT.replace("clean[~np.isnan(clean)]", "well_level[~np.isnan(well_level)]")),
        # Start left out
        Wrong(SUSPECT.replace(", start=1", "")),
        # No absolute value
        Wrong(SUSPECT.replace("abs(d)", "d")),
        # Suspect's innovation dropped, no refiltering
        Wrong(
            SUSPECT.replace(
                "da.innovation_statistics(da.kalman_filter(well, clean), start=1).chi_squared",
                "np.nanmean(np.delete(d**2 / S, k - 1))",
            ),
            told="filter again",
        ),
    ],
    "gauge": [
        # A parabola through three likelihoods
        Right(GAUGE),
        # Text and one decimal
        Right(GAUGE + "moved_on, moved_by = str(moved_on)[:10], round(moved_by, 1)\n"),
        # The innovation as the step
        Wrong(GAUGE.replace("well_days[k], top(k)", "well_days[k], run.innovation[k, 0]")),
        # Difference of two readings
        Wrong(
            GAUGE.replace(
                "well_days[k], top(k)", "well_days[k], second_level[k] - second_level[k-1]"
            )
        ),
        # The correction's sign
        Wrong(GAUGE.replace("second_level - c", "second_level + c")),
        # Largest innovation
        Wrong(
            GAUGE.replace(
                "moved_on, moved_by =", "k = 1 + np.nanargmax(abs(z[1:]))\nmoved_on, moved_by ="
            )
        ),
        # Means before and after
        Wrong(
            GAUGE.replace(
                "well_days[k], top(k)",
                "well_days[k], np.nanmean(second_level[k:]) - np.nanmean(second_level[:k])",
            )
        ),
    ],
}
