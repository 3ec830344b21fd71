"""Figures with sliders: live on a kernel, and over pre-rendered frames in the built book."""

import functools
import gc
import inspect
import itertools
import json
import math
import os
from collections.abc import Callable, Iterable
from html import escape
from importlib import resources
from numbers import Real
from typing import Any

import ipywidgets
import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from dacore.teaching._canvas import Stamps
from dacore.teaching._images import MODE_VARIABLE, image_tag, render, require_alt

_MOST_FRAMES = 150
_LIVE_STYLE = ".dacore-waiting { line-height: 1.5 }"


class Slider:
    """A label, the values a parameter can take, and the one to ``start`` at (else the first).

    >>> Slider("Observation error (K)", [0.5, 1, 2], start=1).texts
    ['0.5', '1', '2']
    """

    def __init__(self, label: str, values: Iterable[Any], start: Any = None) -> None:
        self.label, self.values = label, list(values)
        digits = _digits_to_tell_apart(self.values)
        self.texts = [_text(value, digits) for value in self.values]
        if not isinstance(label, str) or not label.strip():
            raise ValueError(f"label must name the parameter; got {label!r}")
        if len(self.texts) < 2 or len(set(self.texts)) < len(self.texts):
            raise ValueError(f"values must be two or more, all different; got {self.texts}")
        if start is not None and _text(start, digits) not in self.texts:
            raise ValueError(f"start must be one of the values {self.texts}; got {start!r}")
        self.index = 0 if start is None else self.texts.index(_text(start, digits))


def _digits_to_tell_apart(values: list[Any]) -> int | None:
    """The fewest significant digits, from six, at which values differ; None for all they have."""
    for digits in range(6, 16):
        if len({_text(value, digits) for value in values}) == len(values):
            return digits
    return None


def _text(value: Any, digits: int | None) -> str:
    if not isinstance(value, Real) or isinstance(value, bool):
        return str(value)
    if digits is None:
        return str(value).removesuffix(".0")
    return f"{float(value):.{digits}g}"


def explore(
    draw: Callable[..., Figure], /, *, alt: str, needs: str | None = None, **sliders: Slider
) -> None:
    """Show ``draw(**values)``, with a slider for each keyword.

    ``draw`` returns a figure. The axis limits, colour limits and layout of the first picture are
    kept for all the others, so that what moves is the data: set limits that suit every value.
    ``alt`` describes the picture. In a lab, ``needs`` names the exercise that ``draw`` depends
    on; until that works, a short message stands in for the picture.

    The first picture calls ``gc.freeze()``, once for the kernel, because Python's search for
    garbage among all the loaded libraries would make a slider stutter. Arrays are still freed as
    usual, but objects that exist by then and refer to each other stay until ``gc.unfreeze()``.

    The built book holds a frame for every combination of values, so there may be at most 150
    combinations there. ::

        def draw(gain):
            fig, ax = panels()
            ax.plot([0, 1], [0, gain])
            ax.set(ylim=(0, 1), xlabel="innovation (K)", ylabel="increment (K)")
            return fig

        explore(draw, gain=Slider("Gain", [0, 0.5, 1]), alt="A line whose slope is the gain.")
    """
    require_alt(alt)
    if not sliders or not all(isinstance(slider, Slider) for slider in sliders.values()):
        raise TypeError(f"explore needs one or more name=Slider(...) keywords; got {sliders}")
    try:
        inspect.signature(draw).bind(**sliders)
    except TypeError as error:
        raise TypeError(f"draw must accept the sliders {list(sliders)}: {error}") from None
    pictures = _Pictures(draw, sliders)
    mode = os.environ.get(MODE_VARIABLE)
    if mode == "frames":
        display({"text/html": _frames(pictures, alt), "text/plain": alt}, raw=True)
    elif mode != "off":
        display(_widget(pictures, alt, needs))


class _Pictures:
    """Draws the figure for any slider positions, on the axes of the first one drawn."""

    def __init__(self, draw: Callable[..., Figure], sliders: dict[str, Slider]) -> None:
        self._draw, self._names = draw, list(sliders)
        self.sliders = list(sliders.values())
        self.start = tuple(slider.index for slider in self.sliders)
        self._fixed: list[tuple[dict[str, Any], list[Any]]] | None = None
        self._stamps = Stamps()

    def figure(self, indices: Iterable[int]) -> Figure:
        values = (slider.values[i] for slider, i in zip(self.sliders, indices, strict=True))
        with np.errstate(all="ignore"):  # lessons overflow on purpose
            figure = self._draw(**dict(zip(self._names, values, strict=True)))
        if not isinstance(figure, Figure):
            raise TypeError(f"draw must return its figure; got {type(figure).__name__}")
        if self._fixed is None:
            _shorten_garbage_collection()
            figure.draw_without_rendering()
            self._fixed = [
                (
                    {"xlim": ax.get_xlim(), "ylim": ax.get_ylim(), "position": ax.get_position()},
                    [artist.get_clim() for artist in _coloured(ax)],
                )
                for ax in figure.axes
            ]
        if len(figure.axes) != len(self._fixed):
            raise ValueError(
                f"draw must make the same panels every time; got {len(self._fixed)}, "
                f"then {len(figure.axes)}"
            )
        # The positions are fixed, so no layout is needed. "none" leaves a placeholder engine,
        # with which savefig would still draw twice; None then removes that.
        figure.set_layout_engine("none")
        figure.set_layout_engine(None)
        for ax, (settings, colour_limits) in zip(figure.axes, self._fixed, strict=True):
            for artist, limits in zip(_coloured(ax), colour_limits, strict=False):
                artist.set_clim(limits)
            ax.set(**settings)
        self._stamps.use_for(figure)
        return figure


@functools.cache
def _shorten_garbage_collection() -> None:
    """Exempt the objects that exist now from garbage collection, once: see `explore`."""
    gc.freeze()


def _coloured(ax: Any) -> list[Any]:
    return [artist for artist in [*ax.images, *ax.collections] if artist.get_array() is not None]


def _widget(pictures: _Pictures, alt: str, needs: str | None) -> ipywidgets.VBox:
    controls = [
        ipywidgets.SelectionSlider(
            options=slider.texts,
            index=slider.index,
            description=slider.label,
            tooltip=slider.label,
            style={"description_width": "17em"},
            layout={"width": "100%", "max_width": "700px"},
        )
        for slider in pictures.sliders
    ]
    picture = ipywidgets.HTML()
    # names.js gives each handle a name for screen readers. ipywidgets does not run a <script>
    # in an HTML widget, so the code goes in the onload attribute of a <style>.
    naming = f'<style onload="{escape(_script("names.js"))}">{_LIVE_STYLE}</style>'

    def redraw(change: Any = None) -> None:
        try:
            figure = pictures.figure(control.index for control in controls)
            html = image_tag(render(figure, "live"), figure, alt)
        except Exception as error:
            if change is None and needs is None:
                raise
            html = f'<p class="dacore-waiting" role="status">{_excuse(error, needs)}</p>'
        picture.value = html + naming

    redraw()
    for control in controls:
        control.observe(redraw, names="index")
    return ipywidgets.VBox([*controls, picture])


def _excuse(error: Exception, needs: str | None) -> str:
    if needs and isinstance(error, NotImplementedError):
        return escape(f"Waiting for {needs}. Run your answer, then run this cell again.")
    cause = f"{type(error).__name__}: {error}"
    if needs:
        return escape(f"Waiting for {needs} to work ({cause}). Run your answer and its test.")
    return escape(f"No picture for these values ({cause}).")


def _frames(pictures: _Pictures, alt: str) -> str:
    sliders = pictures.sliders
    count = math.prod(len(slider.values) for slider in sliders)
    if count > _MOST_FRAMES:
        raise ValueError(
            f"the sliders have {count} combinations of values, but a figure in the book can "
            f"hold {_MOST_FRAMES}: give them fewer values"
        )
    first = pictures.figure(pictures.start)
    image = image_tag(render(first, "frame"), first, alt)
    frames = [
        None if indices == pictures.start else render(pictures.figure(indices), "frame")
        for indices in itertools.product(*(range(len(slider.values)) for slider in sliders))
    ]
    controls = "".join(
        f'<label><span>{escape(slider.label)}</span><input type="range" min="0" '
        f'max="{len(slider.values) - 1}" value="{slider.index}" autocomplete="off" '
        f'aria-label="{escape(slider.label)}" data-texts="{escape(json.dumps(slider.texts))}">'
        f"<output>{escape(slider.texts[slider.index])}</output></label>"
        for slider in sliders
    )
    return (
        f'<div class="dacore-sliders">{controls}{image}'
        f'<script type="application/json">{json.dumps(frames)}</script>'
        f"<script>{_script('frames.js')}</script></div>"
    )


def _script(name: str) -> str:
    return (resources.files(__package__) / name).read_text(encoding="utf-8")
