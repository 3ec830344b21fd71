"""The quick way of drawing gives the picture that Matplotlib's own savefig does."""

import io

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.axis import XAxis
from matplotlib.patheffects import withStroke
from PIL import Image

from dacore import teaching as tg
from dacore.teaching import _canvas
from dacore.teaching._canvas import Stamps, rasterise


def ticks_in_red(ax):
    ax.get_xticklabels()[2].set_color("red")


CHANGES = {
    "data": lambda ax: ax.plot([0.2, 0.8], [0.9, 0.3]),
    "label": lambda ax: ax.set_ylabel("$x^a$ (km)"),
    "label colour": lambda ax: ax.xaxis.label.set_color("red"),
    "label position": lambda ax: ax.set_xlabel("time", loc="right"),
    "label coordinates": lambda ax: ax.yaxis.set_label_coords(-0.1, 0.2),
    "label alpha": lambda ax: ax.xaxis.label.set_alpha(0.3),
    "label background": lambda ax: ax.xaxis.label.set_backgroundcolor("yellow"),
    "label alignment": lambda ax: ax.xaxis.label.set_verticalalignment("bottom"),
    "label outline": lambda ax: ax.xaxis.label.set_path_effects([withStroke(linewidth=3)]),
    "label smoothing": lambda ax: ax.xaxis.label.set_antialiased(False),
    "label weight": lambda ax: ax.xaxis.label.set_fontweight("bold"),
    "first tick": lambda ax: ax.xaxis.majorTicks[0].label1.set_color("red"),
    "limits": lambda ax: ax.set_ylim(0.1, 3),
    "offset": lambda ax: ax.set_ylim(1e-9, 2e-9),
    "scale": lambda ax: ax.set_yscale("log"),
    "grid": lambda ax: ax.grid(),
    "formatter": lambda ax: ax.xaxis.set_major_formatter("{x:.0%}"),
    "tick style": lambda ax: ax.tick_params(labelsize=6, direction="in"),
    "one tick": ticks_in_red,
    "ticks on top": lambda ax: ax.xaxis.tick_top(),
    "spine": lambda ax: ax.spines["left"].set_position("center"),
    "twin": lambda ax: ax.twinx().set_ylabel("other"),
    "colour bar": lambda ax: ax.figure.colorbar(ax.imshow([[0, 1]]), label="K"),
    "no axis": lambda ax: ax.set_axis_off(),
}


def picture(change):
    fig, ax = tg.panels(height=2)
    fig.set_layout_engine(None)
    ax.set_position((0.15, 0.3, 0.7, 0.4))
    ax.set(xlim=(0, 1), ylim=(0.1, 1), xlabel="time", ylabel=r"$\sigma$", title="A title")
    change(ax)
    return fig


def assert_as_saved(change):
    stamps = Stamps()
    for figure in (picture(lambda ax: None), picture(change)):
        stamps.use_for(figure)
        quick = rasterise(figure, 125)
    saved = io.BytesIO()
    picture(change).savefig(saved, format="png", dpi=125)
    difference = np.asarray(quick, int) - np.asarray(Image.open(saved).convert("RGB"), int)
    assert np.abs(difference).max() <= 2  # of 255: rounding, where two layers meet


@pytest.mark.parametrize("change", CHANGES)
def test_nothing_of_an_earlier_picture_is_kept_by_mistake(change):
    assert_as_saved(CHANGES[change])


@pytest.mark.parametrize("part", ["_renderer", "_geometry", "_style"])
def test_a_short_cut_that_fails_gives_way_to_matplotlib(part, monkeypatch):
    def gone(*arguments):
        raise AttributeError("as in some later Matplotlib")

    monkeypatch.setattr(_canvas, part, gone)
    assert_as_saved(CHANGES["grid"])


@pytest.mark.parametrize("change", ["data", "grid", "scale", "colour bar"])
def test_an_unchanged_axis_is_drawn_once(change, monkeypatch):
    axis = picture(CHANGES["data"]).axes[0].xaxis
    if mpl.__version_info__ < (3, 11) and len(axis.majorTicks) + len(axis.minorTicks) > 2:
        pytest.skip("this Matplotlib makes its ticks early, so no axis is stamped")
    stamps, drawn, draw = Stamps(), [], XAxis.draw
    monkeypatch.setattr(XAxis, "draw", lambda *arguments: drawn.append(draw(*arguments)))
    for _ in range(2):
        drawn.clear()
        figure = picture(CHANGES[change])
        stamps.use_for(figure)
        rasterise(figure, 125)
    assert not drawn
