"""Lab 1: answers for the experiments."""

from bank import Right, Wrong

GROWTH = """
N, C = mine.segments, mine.courant
z = 2 * C * np.sin(np.arange(1, N) * np.pi / (2 * N))
growth = abs(np.roots([1, z[-1] ** 2 - 2, 1])).max()
growth_steps = int(np.ceil(np.log(1e16) / np.log(growth)))
growing_modes = (z > 2).sum()
"""
LOCATE = """
t, y = np.asarray(mine.times), np.asarray(mine.traces)
smooth = [np.convolve(column, np.ones(5) / 5, "same") for column in y.T]
def arrival(s):
    first = np.argmax(s > 0.3)
    near = (t > t[first] - 0.03) & (t < t[first] + 0.09) & (s > 0.25)
    return np.average(t[near], weights=s[near])
pluck_centre = 0.1 + arrival(smooth[0])
second_receiver = pluck_centre + arrival(smooth[1])
noise_std = 1.4826 * np.median(np.abs(np.diff(y, axis=0))) / np.sqrt(2)
"""

BANK = {
    "cfl-table": [
        # Guesses C = 1
        Wrong("dt_max = {N: 1 / N for N in mine.grids}", "that is a round guess. This grid"),
    ],
    "growth": [
        # np.roots
        Right(GROWTH),
        # Includes mode N
        Wrong(
            GROWTH.replace("arange(1, N)", "arange(1, N + 1)"), told="the last mode of this grid is"
        ),
        # Mixes two logarithms
        Wrong(GROWTH.replace("np.log(1e16)", "16"), told="use logarithms to one base throughout."),
        # Writes 10e16
        Wrong(GROWTH.replace("1e16", "10e16"), told="`10e16` is ten times `1e16`."),
        # The continuous frequency
        Wrong(
            GROWTH.replace(
                "np.sin(np.arange(1, N) * np.pi / (2 * N))", "(np.arange(1, N) * np.pi / (2 * N))"
            ),
            told="use the grid's frequency (L1.5), not the",
        ),
    ],
    "locate": [
        # Smoothed peaks, and robust differences
        Right(LOCATE),
        # The onset of each pulse
        Wrong(
            LOCATE.replace("np.average(t[near], weights=s[near])", "t[first]"),
            told="that is a little early. Time the",
        ),
        # The spread of the whole trace
        Wrong(
            LOCATE.replace(
                "1.4826 * np.median(np.abs(np.diff(y, axis=0))) / np.sqrt(2)", "y.std()"
            ),
            "that includes the pulses. Use a stretch",
        ),
        # Forgets the first receiver's position
        Wrong(
            LOCATE.replace("0.1 + arrival", "arrival"),
            told="that is the distance from the receiver,",
        ),
    ],
}
