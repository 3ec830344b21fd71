"""Lab 2: each student's own string."""

from dacore.teaching._variants.picker import Picker
from dacore.teaching.string_experiment import StringExperiment


class Settings:
    def __init__(self, own: Picker) -> None:
        self.workshop = StringExperiment()
