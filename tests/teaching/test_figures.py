import matplotlib as mpl
import numpy as np
from numpy.testing import assert_allclose

from dacore import teaching as tg
from dacore.teaching import figures


def test_an_ellipse_lies_two_standard_deviations_out():
    _, ax = tg.panels()
    covariance = np.array([[4, -1.5], [-1.5, 1]])
    tg.ellipse(ax, [1, 2], covariance, tg.OBSERVED)
    offsets = ax.lines[0].get_xydata() - [1, 2]
    assert_allclose(np.sum(offsets @ np.linalg.inv(covariance) * offsets, axis=1), 4)


def test_a_band_takes_variances():
    _, ax = tg.panels()
    tg.band(ax, [0, 1], [[10], [10]], [[9], [9]])
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {4, 16}


def test_nothing_is_drawn_when_only_marks_matter(monkeypatch, capsys):
    monkeypatch.setenv("DACORE_SLIDERS", "off")
    fig, ax = tg.panels()
    ax.set_title(r"$\unknown$")  # drawing this would raise
    tg.show(fig, alt="Nothing.")
    assert capsys.readouterr().out == ""


def test_panels_keeps_the_settings_that_the_user_made_before_or_after():
    figures._adopt_style.cache_clear()
    with mpl.rc_context({"font.size": 17, "legend.frameon": True}):
        tg.panels()
        assert (mpl.rcParams["font.size"], mpl.rcParams["legend.frameon"]) == (17, False)
        mpl.rcParams["legend.frameon"] = True
        tg.panels()
        assert mpl.rcParams["legend.frameon"]
    figures._adopt_style.cache_clear()
