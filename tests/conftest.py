import re

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=30)
settings.load_profile("seeded")

# Slow tests start first, so that the workers finish together on the quick ones.
SLOW = [
    "tests/browser/",
    "tests/labs/test_nbgrader.py",
    "tests/course/",
    "solutions/",
    "tests/labs/",
    "book/",
]


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    def rank(item):
        return next((i for i, start in enumerate(SLOW) if item.nodeid.startswith(start)), len(SLOW))

    items.sort(key=rank)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    """As `--dist loadfile`, but each lab's marking can go to a different worker."""
    from xdist.scheduler import LoadFileScheduling

    class ByFileAndLab(LoadFileScheduling):
        def _split_scope(self, nodeid):
            lab = re.match(r"(tests/labs/\w+\.py)::.*?(lab\d+)", nodeid)
            return " ".join(lab.groups()) if lab else super()._split_scope(nodeid)

    if config.getvalue("dist") != "loadfile":
        return None
    config.option.loadscopereorder = False  # or files with many quick tests would go first
    return ByFileAndLab(config, log)
