"""Lab 1: each student's own grids and accuracy, and the traces of a pluck to be located."""

from functools import cached_property

import numpy as np

from dacore._core.arrays import Array
from dacore.teaching._variants.picker import Picker


class Settings:
    """Each setting belongs to one exercise."""

    def __init__(self, own: Picker) -> None:
        self._own = own
        self.grids = (own.pick("coarse grid", 10, [6, 8, 10, 12, 14, 16]), 100, 1000, 10_000)
        self.segments = own.pick("segments", 20, [12, 16, 20, 30, 40])
        self.courant = own.pick("courant", 1.02, [1 + n / 200 for n in range(3, 25)])
        self.short_run = own.pick("short run", 50, [45, 50, 57, 66, 80])
        self.accuracy = own.pick("accuracy", 0.05, [0.03, 0.04, 0.05, 0.065, 0.085])
        self.times = np.arange(1501) / 2000

    @cached_property
    def traces(self) -> Array:
        """What two receivers record of one pluck, as fractions of its height: ``(times, 2)``."""
        own = self._own
        centre = own.pick("centre", 0.46, [n / 100 for n in range(35, 66)])
        receivers = np.array([0.1, own.pick("receiver", 0.83, [n / 100 for n in range(76, 93)])])
        noise = own.pick("noise", 0.012, [0.002, 0.003, 0.005, 0.008, 0.012, 0.02])

        def pluck(x: Array) -> Array:  # with its mirror images, which keep the ends still
            bumps = [
                np.exp(-((x - at) ** 2) / (2 * 0.02**2)) for at in (centre, -centre, 2 - centre)
            ]
            return bumps[0] - bumps[1] - bumps[2]

        times = self.times[:, None]
        clean = (pluck(receivers - times) + pluck(receivers + times)) / 2
        # RandomState's stream is frozen for good, and a Generator's is not.
        return clean + noise * np.random.RandomState(own.seed("draws", 0)).normal(size=clean.shape)
