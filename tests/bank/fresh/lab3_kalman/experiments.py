"""Lab 3: experiments written without sight of the tests."""

from bank import Right, Wrong

SUSPECTS = """
xb, B = np.zeros(2), np.array([[2, 1.], [1, 3]])
M, Q, H, R = np.array([[1, .7], [-.2, .9]]), np.diag([.3, .5]), np.array([[1., 0]]), np.eye(1)
y = np.array([[1.], [np.nan]])
def an(P): return P - P @ H.T @ H @ P / (P[0, 0] + 1)
P = an(B)
expected = {"none": M @ P @ M.T + Q, "no Q": M @ P @ M.T, "early Q": M @ (P + Q) @ M.T,
    "transposed": M.T @ P @ M + Q, "diagonal": M @ np.diag(np.diag(P)) @ M.T + Q,
    "twice": M @ an(P) @ M.T + Q}
bugs = {}
for name, f in mine.suspects.items():
    v = f(xb, B, y, M, Q, H, R)[1][-1]
    bugs[name] = min(expected, key=lambda b: abs(np.diag(expected[b]) - v).max())
"""
MYSTERY = """
times, ratios = mine.mystery
u = workshop.string.split(ratios)[0]
k = np.argmax(u.min(axis=1) < 1e-3)
mystery_start = round(times[k], 2)
mystery_receivers = list(workshop.string.positions[np.sort(np.argsort(u[k])[:3])].round(2))
mystery_known = round(times[np.flatnonzero(u.max(axis=1) >= 1e-3)[-1] + 1], 1)
"""
CRITICAL = """
critical_background = {}
for noise in (0.04, 0.004):
    trial = lambda s: small.replace(background_u=s, noise_u=noise)
    diverges = lambda s: late_chi_squared(trial(s)) > 2
    critical_background[noise] = tg.find_threshold(diverges, 0.002, 0.5)
"""
TROUBLES = """
troubles = {}
for name, z in mine.records.items():
    z = np.asarray(z)
    q = [np.mean(part**2) for part in np.array_split(z, 4)]
    if abs(z.mean(0)).max() > 0.4: t = "biased"
    elif q[0] > 1.4 * q[3]: t = "small B"
    elif q[3] > 1.4 * q[0]: t = "wrong model"
    elif np.mean(q) > 1.3: t = "small R"
    elif np.mean(q) < 0.75: t = "large R"
    else: t = "none"
    troubles[name] = t
"""
REPAIR = """
moved = workshop.replace(centre=mine.moved_centre)
moved_error, moved_chi_squared = moved.error(assimilate(moved).mean), late_chi_squared(moved)
a, s = 0.13, 0.12
repaired_receivers = [a, a + s, a + 2 * s]
fixed = moved.replace(first_receiver=a, last_receiver=a + 2 * s, receiver_spacing=s)
repaired_error = fixed.error(assimilate(fixed).mean)
"""

BANK = {
    "suspects": [
        # Six predictions
        Right(SUSPECTS),
        # A symmetric M, Q = 0
        Wrong(SUSPECTS.replace("[-.2, .9]", "[.7, .9]").replace("[.3, .5]", "[0., 0]")),
        # A guess
        Wrong('bugs = {"A": "no Q", "B": "early Q", "C": "transposed", "D": "diagonal"}'),
    ],
    "mystery": [
        # From the arrays
        Right(MYSTERY),
        # Time counted from switching on
        Wrong(MYSTERY + "mystery_known -= mystery_start\n"),
    ],
    "critical-background": [
        # find_threshold
        Right(CRITICAL),
        # Noise never changed
        Wrong(CRITICAL.replace(", noise_u=noise", "")),
        # Chi-squared over the whole run
        Wrong(
            CRITICAL.replace(
                "late_chi_squared(trial(s))",
                "assimilate(trial(s)).chi_squared.mean() / 3",
            ),
            told="last travel time only",
        ),
        # The sliders' values
        Wrong(
            CRITICAL.replace(
                "tg.find_threshold(diverges, 0.002, 0.5)",
                "next(s for s in [0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.5] if not diverges(s))",
            ),
            told="too coarse",
        ),
    ],
    "workshop-table": [
        # The method never passed
        Wrong(("assimilate(trial, method)", "assimilate(trial)"), told="the method too", earns=4),
    ],
    "troubles": [
        # Quarters and means
        Right(TROUBLES),
        # R the wrong way round
        Wrong(
            TROUBLES.replace('"small R"', '"X"')
            .replace('"large R"', '"small R"')
            .replace('"X"', '"large R"')
        ),
        # Trends the wrong way round
        Wrong(
            TROUBLES.replace('"small B"', '"X"')
            .replace('"wrong model"', '"small B"')
            .replace('"X"', '"wrong model"')
        ),
    ],
    "repair": [
        # Scored against the old truth
        Wrong(REPAIR.replace("moved.error", "workshop.error"), told="the old truth"),
        # The repair scored against the old truth
        Wrong(REPAIR.replace("fixed.error", "workshop.error"), told="the old truth"),
        # 13, 25, 37
        Right(REPAIR),
        # Even hundredths
        Wrong(REPAIR.replace("0.13, 0.12", "0.12, 0.1")),
        # Last receiver not moved
        Wrong(REPAIR.replace(" last_receiver=a + 2 * s,", ""), told="move last_receiver"),
        # The figure's duration
        Wrong(REPAIR.replace("centre=mine", "duration=4, centre=mine"), told="stops at time 4"),
    ],
}
