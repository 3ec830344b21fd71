import json
import re
from types import SimpleNamespace

import ipywidgets
import matplotlib.pyplot as plt
import pytest

from dacore import teaching as tg
from dacore.teaching import _kept, sliders


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.delenv(sliders.MODE_VARIABLE, raising=False)
    monkeypatch.setattr(sliders, "display", lambda output, **_: outputs.append(output))
    return outputs


def line(slope, offset=0):
    fig, ax = tg.panels(height=1)
    ax.plot([offset, offset + slope])
    return fig


SLOPE = tg.Slider("Slope <m>", [1, 2, 300], start=2)


def test_a_live_slider_redraws_on_the_first_axes(shown):
    figures = []

    def draw(slope):
        fig, (ax, image) = tg.panels(2)
        ax.plot([0, slope])
        image.imshow([[0, slope]])
        figures.append(fig)
        return fig

    tg.explore(draw, slope=SLOPE, alt="A line.")
    control, picture = shown[0].children
    before = picture.value
    control.index = 2
    assert picture.value != before and 'alt="A line."' in picture.value
    first, second = (figure.axes for figure in figures)
    assert second[0].lines[0].get_ydata()[1] == 300
    assert second[0].get_ylim() == first[0].get_ylim()
    assert second[0].get_position().bounds == first[0].get_position().bounds
    assert second[1].images[0].get_clim() == (0, 2)


def test_the_book_gets_one_frame_for_each_combination(shown, monkeypatch):
    monkeypatch.setenv(sliders.MODE_VARIABLE, "frames")
    tg.explore(line, slope=SLOPE, offset=tg.Slider("Offset", [0, 1]), alt='A "line".')
    html = shown[0]["text/html"]
    frames = json.loads(re.search('json">(.*?)</script>', html)[1])
    assert len(set(frames)) == 6 and frames.index(None) == 2
    assert "Slope &lt;m&gt;" in html and "A &quot;line&quot;." in html


def test_too_many_frames_are_refused_before_any_is_drawn(shown, monkeypatch):
    monkeypatch.setenv(sliders.MODE_VARIABLE, "frames")
    with pytest.raises(ValueError, match="200 combinations"):
        tg.explore(lambda x: 1 / 0, x=tg.Slider("x", range(200)), alt="Nothing.")


@pytest.mark.parametrize(
    ("error", "message"),
    [(NotImplementedError(), "Waiting for Exercise 2."), (IndexError("<b>"), "IndexError: &lt;b")],
)
def test_an_unsolved_exercise_is_named_until_it_is_solved(shown, error, message):
    faults = [error]

    def draw(slope):
        if faults:
            raise faults.pop()
        return line(slope)

    tg.explore(draw, slope=SLOPE, needs="Exercise 2", alt="A line.")
    control, picture = shown[0].children
    assert message in picture.value
    control.index = 0
    assert "<img" in picture.value


def test_in_a_chapter_a_broken_picture_is_an_error(shown):
    with pytest.raises(ZeroDivisionError):
        tg.explore(lambda slope: 1 / 0, slope=SLOPE, alt="Nothing.")


def test_pyplot_figures_are_closed(shown):
    tg.explore(lambda slope: plt.subplots()[0], slope=SLOPE, alt="Empty axes.")
    assert not plt.get_fignums()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tg.Slider("x", [1]), "two or more"),
        (lambda: tg.Slider("x", [1, 2], start=3), "start must be one of"),
        (lambda: tg.Slider("", [1, 2]), "label must"),
        (lambda: tg.Slider("x", [1, 2], play="yes"), "play must"),
        (lambda: tg.explore(line, slope=SLOPE, alt=" "), "alt must"),
        (lambda: tg.explore(line, slope=[1, 2], alt="A line."), "name=Slider"),
        (lambda: tg.explore(line, gain=SLOPE, alt="A line."), "draw must accept"),
        (lambda: tg.explore(lambda slope: None, slope=SLOPE, alt="A line."), "return its figure"),
    ],
)
def test_bad_input_is_named(shown, call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([1000000, 1000001], ["1000000", "1000001"]),
        ([1, 1 + 1e-9], ["1", "1.000000001"]),
        ([10**17, 10**17 + 1], ["100000000000000000", "100000000000000001"]),
        ([0.1 + 0.2, 1 / 3], ["0.3", "0.333333"]),
    ],
)
def test_values_get_as_many_digits_as_tell_them_apart(values, texts):
    slider = tg.Slider("t", values, start=values[1])
    assert (slider.texts, slider.index) == (texts, 1)


def test_text_values_are_buttons_and_only_a_slider_that_asks_gets_play(shown):
    controls = {
        "way": tg.Slider("Way", ["up", "down"], start="down"),
        "mixed": tg.Slider("Ratio", [1, "none"]),
        "month": tg.Slider("Month", ["May", "June"], play=True),
    }
    tg.explore(lambda **_: line(1), **controls, alt="A line.")
    way, mixed, row, _ = shown[0].children
    assert isinstance(way, ipywidgets.ToggleButtons) and way.value == "down"
    assert isinstance(mixed, ipywidgets.SelectionSlider)
    assert [child.description for child in row.children] == ["Month", "Play"]


def test_a_lab_page_moves_one_slider_at_a_time_over_a_few_values(shown, monkeypatch):
    monkeypatch.setenv(sliders.MODE_VARIABLE, "lab")
    drawn = []

    def draw(slope, time):
        drawn.append((slope, time))
        return line(slope, time)

    slope, time = tg.Slider("Slope", range(100), start=1), tg.Slider("t", range(6), play=True)
    tg.explore(draw, slope=slope, time=time, alt="A line.")
    assert drawn == [(1, 0), (0, 0), (66, 0), (99, 0), *((1, t) for t in range(1, 6))]
    frames = json.loads(re.search('json">(.*?)</script>', shown[0]["text/html"])[1])
    assert [(len(row), row.index(None)) for row in frames] == [(4, 1), (6, 0)]


@pytest.fixture
def notebook(shown):
    """A student's names, with a live slider whose `draw` calls their function `answer`."""
    names = {"line": line, "drawn": []}
    exec("def answer(x): return x", names)
    exec("def draw(slope): drawn.append(slope); return line(answer(slope))", names)
    tg.explore(names["draw"], slope=SLOPE, alt="A line.")
    return names, *shown[0].children


def test_a_picture_is_kept_until_a_function_is_redefined(notebook):
    names, control, picture = notebook
    first = picture.value
    control.index, control.index = 0, 1
    assert names["drawn"] == [2, 1] and picture.value == first
    exec("def answer(x): return x / 2", names)
    control.index, control.index = 0, 1
    assert names["drawn"] == [2, 1, 1, 2] and picture.value != first


def test_running_any_cell_discards_the_pictures(notebook, monkeypatch):
    names, control, _ = notebook
    control.index = 0
    monkeypatch.setattr(_kept, "get_ipython", lambda: SimpleNamespace(execution_count=8))
    control.index = 1
    assert names["drawn"] == [2, 1, 2]


def test_the_picture_seen_longest_ago_makes_room(monkeypatch):
    monkeypatch.setattr(_kept, "_MOST_CHARACTERS", 10)
    kept, made = _kept.KeptPictures(line), []
    for index in [0, 1, 0, 2, 0, 1]:
        kept.get((index,), lambda indices: made.append(indices[0]) or "12345")
    assert made == [0, 1, 2, 1]
