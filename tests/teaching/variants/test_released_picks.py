"""Students' answers depend on their settings, so no released pick may change for any id."""

import importlib
import json
from pathlib import Path

import pytest

from dacore.teaching._variants.picker import Picker

RECORD = json.loads(Path(__file__).with_name("released_picks.json").read_text(encoding="utf-8"))


def picks(lab, student_id):
    """What every choice in a lab's settings comes to, by its name."""
    made = {}

    class Noted(Picker):
        def pick(self, name, default, options):
            value = super().pick(name, default, options)
            made[name] = str(value)
            return value

        def shuffled(self, name, items):
            made[name] = str(super().shuffled(name, range(len(items))))
            return super().shuffled(name, items)

    module = importlib.import_module(f"dacore.teaching._variants.{lab}")
    settings = module.Settings(Noted(lab, student_id))
    for name in dir(settings):
        getattr(settings, name)  # some choose only when they are first used
    return made


@pytest.mark.slow
@pytest.mark.parametrize("key", RECORD)
def test_a_released_pick_stays_as_it_was(key):
    now = picks(*key.split(":"))
    assert {name: now.get(name) for name in RECORD[key]} == RECORD[key]
