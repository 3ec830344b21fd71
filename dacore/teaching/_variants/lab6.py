"""Lab 6: two invented logs of the water level in a well. They are the same for every student."""

import numpy as np

from dacore.teaching._variants.picker import Picker

_FIRST_WELL = """
    415.0 415.4 414.9 nan 416.3 nan nan 418.8 418.1 421.9 426.0 425.1 425.2 423.2 424.5 428.8
    430.7 nan 432.7 433.5 432.6 427.0 428.7 431.1 nan nan nan nan nan nan nan nan nan nan nan
    nan nan nan 453.9 446.6 450.7 449.9 457.2 457.6 nan nan 459.4 455.8 456.8 458.5 459.4 459.5
    nan nan nan nan nan nan nan nan nan nan 436.7 442.8 442.4 440.0 441.6 438.1 438.5 447.5
    445.5 425.7 443.3 444.2 445.3 450.2 444.5 445.0 449.1 nan 452.3 451.6 455.7 453.1 448.7
    442.9 450.6 444.9 445.3 449.5 444.8 443.3
"""
_SECOND_WELL = """
    376.8 371.7 370.1 373.8 nan nan 375.5 373.1 375.0 380.2 382.1 377.6 nan 382.9 381.4 373.1
    377.8 372.2 368.4 393.7 366.3 367.0 366.8 364.4 367.2 371.3 364.2 364.6 363.8 358.7 357.0
    356.2 355.0 nan nan nan nan nan nan nan nan nan nan nan nan nan nan 331.4 331.6 332.5 335.1
    333.0 332.9 327.4 331.5 nan 328.8 334.2 339.5 338.6 343.2 345.6 347.0 327.2 332.0 330.8 331.2
    330.3 333.9 334.1 332.9 331.3 331.3 330.6 332.1 328.3 323.1 nan nan 322.1 322.0 319.3 315.0
    314.6 311.0 nan 309.6 308.5 308.7 310.3 310.6 310.6
"""


class Settings:
    """``well_level`` and ``second_level`` are in cm, for each of ``well_days``, with NaN gaps."""

    def __init__(self, own: Picker) -> None:
        self.well_level = np.array(_FIRST_WELL.split(), dtype=float)
        self.second_level = np.array(_SECOND_WELL.split(), dtype=float)
        self.well_days = np.datetime64("2021-03-01") + np.arange(len(self.well_level))
