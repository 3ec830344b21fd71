"""Students hold copies of the first edition, so its notebooks must run on today's package.

They run here, with no kernel. Every figure is built, each slider's once, but none is rendered.
"""

import functools
import zipfile
from pathlib import PurePosixPath

import matplotlib
import numpy as np
import pytest

import first_edition
from dacore import teaching as tg

# Chapter 7 asserts that round-off spoils a variance when B is 1e20, both in its own formula and
# in `kalman_filter`. The filter now gets it right, so only the first half is kept.
CORRECTED = "assert found[:2, 1].max() < 26"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first-edition")
    with zipfile.ZipFile(first_edition.ARCHIVE) as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture
def unrendered(monkeypatch):
    explore = tg.explore

    @functools.wraps(explore)
    def draw_once(draw, /, **keywords):
        explore(draw, **keywords)  # checks its arguments, and shows nothing
        sliders = {name: s for name, s in keywords.items() if isinstance(s, tg.Slider)}
        with np.errstate(all="ignore"):  # lessons overflow on purpose
            figure = draw(**{name: s.values[s.index] for name, s in sliders.items()})
        tg.show(figure, alt=keywords["alt"])

    monkeypatch.setenv("DACORE_SLIDERS", "off")
    monkeypatch.setattr(tg, "explore", draw_once)
    with matplotlib.rc_context(), np.printoptions(), np.errstate():
        yield


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    first_edition.names("book") + first_edition.names("solutions"),
    ids=lambda name: PurePosixPath(name).stem,
)
def test_it_runs_and_its_assertions_hold(name, folder, unrendered, monkeypatch):
    monkeypatch.chdir((folder / name).parent)
    variables = {"__name__": "__main__"}
    for cell in first_edition.notebook(name).cells:
        if cell.cell_type == "code":
            code = cell.source.replace(CORRECTED, "assert found[0, 1] < 26")
            exec(compile(code, f"{name}, cell {cell.id}", "exec"), variables)
