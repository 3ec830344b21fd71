"""Lab 2: answers for the experiments."""

from bank import Right, Wrong

SUSPECTS = """
def version(bug, y):
    out, x, free = [], np.ones(1), np.ones(1)
    for k, row in enumerate(y):
        last = x
        if bug == "late" and k:
            row = y[k - 1]
        if bug == "zeros":
            row = np.nan_to_num(row)
        gap = np.isnan(row[0])
        if k and not (gap and bug == "waits"):
            x, free = 3 * x, 3 * free
        if bug == "no feedback":
            x = free
        if not gap:
            x = x + 0.25 * (row - (last if bug == "stale" else x))
        out.append(x)
    return np.array(out)
y = np.array([[2.0], [7.0], [np.nan], [5.0]])
names = ["none", "late", "stale", "no feedback", "zeros", "waits"]
bugs = {}
for key, f in mine.suspects.items():
    got = f(lambda x: 3 * x, np.eye(1), 0.25 * np.eye(1), np.ones(1), y)
    bugs[key] = min(names, key=lambda b: np.abs(version(b, y) - got).sum())
"""
VELOCITY_EFFECT = """
def err(e):
    return e.error(run(e))
def effect(e, ratio):
    return err(e.replace(observe_v=True, noise_v=ratio * e.noise_u)) / err(e)
velocity_effect = {r: effect(workshop, r) for r in (1, 100, 1e5)}
timid = workshop.replace(background_u=0.00004, background_v=0.01)
timid_effect = effect(timid, 100)
"""
DOUBLING_TIME = """
radius = spectral_radius(workshop.replace(length=mine.long_length))
doubling_time = workshop.string.dt * np.log(2) / np.log(radius)
"""
RARE_OBSERVATIONS = """
def err(length):
    e = workshop.replace(length=length)
    return e.error(run(e, every=mine.every))
rare_length = tg.find_best(err, [0, 0.005, 0.01, 0.02, 0.04])
rare_benefit = err(0) / err(rare_length)
"""
RECORDS = """
def diagnose(d):
    d = np.asarray(d)
    spread, fifth = d.std(axis=0), len(d) // 5
    if spread.min() > 1.5:
        return "unstable" if d[-fifth:].std() > 1.2 * d[:fifth].std() else "diverged"
    if abs(d.mean(axis=0)).max() > 0.3:
        return "biased"
    return "noisy" if spread.max() > 1.4 else "none"
troubles = {key: diagnose(d) for key, d in mine.records.items()}
"""

BANK = {
    "suspects": [
        # Matches each against its own versions
        Right(SUSPECTS),
        # Tests with no gap
        Wrong(SUSPECTS.replace("[np.nan]", "[1.0]")),
    ],
    "velocity-effect": [
        # A float key
        Right(VELOCITY_EFFECT),
        # The ratio times noise_v
        Wrong(
            VELOCITY_EFFECT.replace("e.noise_u", "e.noise_v"),
            told="the ratio multiplies noise_u, not noise_v.",
        ),
        # The timid B in one run only
        Wrong(
            VELOCITY_EFFECT.replace("/ err(e)", "/ err(workshop)"),
            told="the run without velocity data needs the",
        ),
        # Forgets observe_v
        Wrong(
            VELOCITY_EFFECT.replace("observe_v=True, ", ""), "the quotient is exactly 1. Did you"
        ),
    ],
    "best-length": [
        # Guesses the two ends
        Wrong(
            'best_length = {"misfit": 0.02, "l2": 0}', told="that is one of the slider's lengths."
        ),
    ],
    "doubling-time": [
        # To first order
        Right(DOUBLING_TIME.replace("np.log(radius)", "(radius - 1)")),
        # H for the time step
        Wrong(DOUBLING_TIME.replace("string.dt", "string.h"), told="a step lasts dt, not h."),
        # The e-folding time
        Wrong(DOUBLING_TIME.replace(" * np.log(2)", ""), told="that is the time to grow by"),
    ],
    "rare-observations": [
        # find_best
        Right(RARE_OBSERVATIONS),
        # Scores by the L2 difference
        Wrong(
            RARE_OBSERVATIONS.replace(
                "e.error(run(e, every=mine.every))",
                "e.l2_difference(run(e, every=mine.every)).total",
            ),
            told="not with the L2 difference",
        ),
    ],
    "records": [
        # By moments
        Right(RECORDS),
        # Takes divergence to mean growth
        Wrong(
            RECORDS.replace('"unstable" if', '"diverged" if').replace(
                'else "diverged"', 'else "unstable"'
            )
        ),
    ],
    "more-data": [
        # Guesses that more is better
        Wrong("best_every, best_spacing = 1, 0.01", told="observing at every step is not best"),
    ],
}
