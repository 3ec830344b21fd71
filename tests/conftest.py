"""Which tests are slow, the order in which they run, and how they are shared among workers."""

import re

import pytest
from hypothesis import settings

from progress import Progress

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=30)
settings.load_profile("seeded")

# Every test under these paths is marked slow.
SLOW = (
    "tests/browser/",
    "tests/course/book/",
    "tests/course/grading/test_class.py",
    "tests/course/labs/test_check.py",
    "tests/course/labs/test_release.py",
    "tests/course/test_packaging.py",
    "tests/labs/test_bank.py",
    "tests/labs/test_nbgrader.py",
    "tests/teaching/test_string_experiment.py::test_the_workshop_table",
    "tests/test_published_scores.py",
)
# Long files start first, so that the workers finish together on the short ones.
FIRST = (
    "tests/browser/",
    "tests/labs/test_nbgrader.py",
    "tests/released/",
    "tests/course/",
    "solutions/",
    "tests/labs/",
    "book/",
)
BOOK_BUILD = "tests/browser/test_book.py::test_every_page_is_built"
BUILDS_THE_BOOK = pytest.StashKey[bool]()


def pytest_configure(config):
    hands_out_tests = config.getoption("dist", "no") != "no" and not hasattr(config, "workerinput")
    if hands_out_tests and config.get_verbosity() <= 0:
        config.pluginmanager.register(Progress(config))


def pytest_itemcollected(item):
    if item.nodeid.startswith(SLOW):
        item.add_marker(pytest.mark.slow)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    def rank(item):
        places = (i for i, start in enumerate(FIRST) if item.nodeid.startswith(start))
        return next(places, len(FIRST))

    items.sort(key=rank)
    config.stash[BUILDS_THE_BOOK] = any(item.nodeid == BOOK_BUILD for item in items)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """The book's build draws every picture. In the same run, nbval need not draw them again."""
    with pytest.MonkeyPatch.context() as patch:
        if item.nodeid.startswith("book/") and item.config.stash[BUILDS_THE_BOOK]:
            patch.setenv("DACORE_SLIDERS", "off")
        return (yield)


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
