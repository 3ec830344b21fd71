"""The usual picture of any method's result."""

import functools
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import matplotlib.dates as mdates
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from dacore._core.arrays import Array
from dacore.estimate import Analysis, Estimate
from dacore.teaching._estimates.scene import Scene, scene_of
from dacore.teaching.figures import ANALYSIS, GUIDE, OBSERVED, TRUTH, band, legend, panels, show

_MOST_BY_DEFAULT = 6  # a larger state is shown as a whole
_MOST_COMPONENTS = 12
_MOST_Y_PANELS = 3
_MOST_ERROR_BARS = 20
_MOST_PIXELS = 1500  # along either side of the picture of a whole run
_CROWDED = 400  # points, beyond which lines and dots are drawn finer
_FAR = 3  # times the range of the readings that were used
_BAND = "± 2 standard deviations"


def plot_estimate(
    estimate: Estimate | Analysis | Array,
    *,
    y: ArrayLike | None = None,
    truth: ArrayLike | None = None,
    components: int | Iterable[int] | None = None,
) -> Figure:
    """The usual picture of a result: its mean, and two standard deviations if it has variances.

    Up to six components get a panel each, against time. A larger state is shown as a whole: the
    run in colour, the last state, and the error and spread against time. An `Analysis` is drawn
    against the number of the component. The figure shows itself as a cell's last line, and can be
    changed, saved, or passed to `show` or `explore`.

    Parameters
    ----------
    estimate
        What a method returned, or an array of states such as `free_run` gives.
    y
        The observations that the method was given. A pandas index becomes the time axis. A column
        is drawn on a component only if it observes just that, as a matrix ``H`` shows, or else the
        innovations. Other columns get panels of their own. A cross marks a rejected observation,
        on the edge of the panel if it is far off the scale.
    truth
        The true states, shaped as the estimate's mean.
    components
        Which components to draw, counted from 0: at most twelve.

    Examples
    --------
    >>> import dacore as da
    >>> problem = da.Problem(M=[[1, 1], [0, 1]], H=[[1, 0]], R=4, Q=0.01, xb=[0, 1], B=1)
    >>> truth, y = da.simulate(problem, steps=30, rng=0)
    >>> figure = plot_estimate(da.kalman_filter(problem, y), y=y, truth=truth)
    >>> [ax.get_ylabel() for ax in figure.axes]
    ['x[0]', 'x[1]']
    """
    scene = scene_of(estimate, y, truth)
    times, n = scene.mean.shape
    chosen = list(range(n)) if components is None else _as_components(components, n)
    if times == 1:
        figure = _one_time(scene, chosen)
        alt = f"The estimate of {len(chosen)} component(s) at one time."
    elif components is None and n > _MOST_BY_DEFAULT:
        figure = _whole_state(scene)
        alt = f"The estimate of {n} components at {times} times in colour, and at one time."
    else:
        figure = _against_time(scene, chosen, with_unplaced=components is None)
        alt = f"The estimate of component(s) {', '.join(map(str, chosen))} against time."
    labels = {label for ax in figure.axes for label in ax.get_legend_handles_labels()[1]}
    legend(figure, columns=5 if len(labels) <= 5 else 3)
    # Jupyter shows only pyplot's figures by itself, and gives them no alt text.
    vars(figure)["_ipython_display_"] = functools.partial(show, figure, alt=alt)
    return figure


def _as_components(components: Any, n: int) -> list[int]:
    chosen = list(components) if np.iterable(components) else [components]
    if not all(isinstance(i, Integral) and not isinstance(i, bool) for i in chosen):
        raise TypeError(f"components must be whole numbers; got {components!r}")
    if not 1 <= len(chosen) <= _MOST_COMPONENTS:
        raise ValueError(f"components must name from 1 to {_MOST_COMPONENTS}; got {len(chosen)}")
    if not all(-n <= i < n for i in chosen):
        raise ValueError(f"components must be from 0 to {n - 1}; got {components!r}")
    return [int(i) % n for i in chosen]


def _against_time(scene: Scene, chosen: list[int], *, with_unplaced: bool) -> Figure:
    """A panel for each chosen component, then for the observations that fit on none."""
    unplaced = scene.unplaced() if with_unplaced or not scene.component_of else []
    shown = unplaced[:_MOST_Y_PANELS]
    count = len(chosen) + len(shown)
    height = max(3.2, 0.8 + 1.4 * count)
    figure, grid = panels(rows=count, height=height, sharex=True, squeeze=False)
    axes = grid[:, 0]
    for ax, i in zip(axes, chosen, strict=False):
        columns = [j for j, component in scene.component_of.items() if component == i]
        for j in columns:
            _dots(ax, scene.times, scene.y[:, j], scene.rejected[:, j])
        _curves(ax, scene.times, scene, np.s_[:, i])
        name = scene.y_names[columns[0]] if len(columns) == 1 else ""
        ax.set_ylabel(f"x[{i}]: {name}" if name else f"x[{i}]", wrap=True)
    for ax, j in zip(axes[len(chosen) :], shown, strict=True):
        _dots(ax, scene.times, scene.y[:, j], scene.rejected[:, j])
        ax.set_ylabel(scene.y_names[j] or f"y[{j}]")
    if len(unplaced) > len(shown):
        title = f"{len(shown)} of {len(unplaced)} other columns of y"
        axes[len(chosen)].set_title(title, loc="left")
    _time_ticks(axes[-1], scene)
    figure.align_ylabels()
    return figure


def _one_time(scene: Scene, chosen: list[int]) -> Figure:
    count = 2 if scene.unplaced() else 1
    figure, grid = panels(rows=count, height=1.4 + 1.8 * count, squeeze=False)
    _state(grid[0, 0], scene, chosen, row=0)
    if scene.unplaced():
        _unplaced(grid[1, 0], scene)
    return figure


def _whole_state(scene: Scene) -> Figure:
    has_sizes = scene.truth is not None or scene.variance is not None
    count = 2 + sum([has_sizes, bool(scene.unplaced())])
    figure, axes = panels(rows=count, height=0.6 + 2.0 * count)
    free = list(axes)
    _run_in_colour(free.pop(0), scene)
    if has_sizes:
        _error_and_spread(free.pop(0), scene)
        axes[1].sharex(axes[0])
    last = free.pop(0)
    observed = np.flatnonzero(~np.isnan(scene.y).all(axis=1))
    row = observed[-1] if len(observed) else len(scene.mean) - 1
    _state(last, scene, list(range(scene.mean.shape[1])), row=row)
    title = "at the last time" if row == len(scene.mean) - 1 else "at the last observed time"
    last.set_title(title, loc="left")
    if free:
        _unplaced(free.pop(0), scene)
    return figure


def _run_in_colour(ax: Axes, scene: Scene) -> None:
    times, n = scene.mean.shape
    rows = np.arange(0, times, 1 + times // _MOST_PIXELS)
    columns = np.arange(0, n, 1 + n // _MOST_PIXELS)
    values = scene.mean[np.ix_(rows, columns)].T
    mesh = ax.pcolormesh(scene.times[rows], columns, values, shading="nearest", rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label="estimate", pad=0.02)
    ax.set_ylabel("component")
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    _time_ticks(ax, scene)


def _error_and_spread(ax: Axes, scene: Scene) -> None:
    if scene.truth is not None:
        error = np.sqrt(np.mean((scene.mean - scene.truth) ** 2, axis=1))
        ax.plot(scene.times, error, color="#882255", label="error")
    if scene.variance is not None:
        ax.plot(scene.times, np.sqrt(scene.variance.mean(axis=1)), **GUIDE, label="spread")
    ax.set_ylabel("root mean square")
    ax.set_ylim(bottom=0)
    _time_ticks(ax, scene)


def _state(ax: Axes, scene: Scene, chosen: list[int], *, row: int) -> None:
    """One state, against the number of the component."""
    if len(chosen) > _MOST_ERROR_BARS:
        place = {i: i for i in chosen}
        _curves(ax, np.array(chosen), scene, np.s_[row, chosen])
    else:
        place = {i: position for position, i in enumerate(chosen)}
        x = np.array([place[i] for i in chosen])
        mean = scene.mean[row, chosen]
        ax.plot(x, mean, "s", color=ANALYSIS["color"], label="estimate")
        if scene.variance is not None:
            reach = 2 * np.sqrt(scene.variance[row, chosen])
            bar: dict[str, Any] = {"color": ANALYSIS["color"], "alpha": 0.25, "linewidth": 8}
            ax.vlines(x, mean - reach, mean + reach, **bar, label=_BAND)
        if scene.truth is not None:
            ax.plot(x, scene.truth[row, chosen], "_", color=TRUTH["color"], ms=16, label="truth")
        ax.set_xticks(x, [str(i) for i in chosen])
        ax.set_xlim(-0.5, len(chosen) - 0.5)
    columns = [j for j, i in scene.component_of.items() if i in place]
    positions = np.array([place[scene.component_of[j]] for j in columns])
    _dots(ax, positions, scene.y[row, columns], scene.rejected[row, columns])
    ax.set(xlabel="component", ylabel="x")


def _unplaced(ax: Axes, scene: Scene) -> None:
    """The latest readings that belong on no component, against the number of their column."""
    columns = scene.unplaced()
    row = np.flatnonzero(~np.isnan(scene.y[:, columns]).all(axis=1))[-1]
    _dots(ax, np.array(columns), scene.y[row, columns], scene.rejected[row, columns])
    ax.set(xlabel="column of y", ylabel="y")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if len(scene.y) > 1:
        ax.set_title(f"other observations, at step {row}", loc="left")


def _curves(ax: Axes, x: np.ndarray, scene: Scene, part: Any) -> None:
    """The estimate, its band and the truth, for that ``part`` of their arrays."""
    is_crowded = len(x) > _CROWDED
    mean = scene.mean[part]
    width = 1.2 if is_crowded else ANALYSIS["linewidth"]
    ax.plot(x, mean, **_with(ANALYSIS, linewidth=width), label="estimate")
    if scene.truth is not None:
        width = 0.5 if is_crowded else 0.9
        ax.plot(x, scene.truth[part], **_with(TRUTH, linewidth=width), label="truth")
    if scene.variance is None:
        return
    variance = scene.variance[part]
    # A vague background has a huge band at the start, which must not flatten all the rest.
    reach = 2 * np.sqrt(variance)
    usual = np.minimum(reach, 3 * np.median(reach) + np.ptp(mean))
    ax.update_datalim(
        [(ax.dataLim.x0, (mean - usual).min()), (ax.dataLim.x0, (mean + usual).max())]
    )
    limits = ax.dataLim.frozen()
    band(ax, x, mean, variance, label=_BAND)
    ax.dataLim.set_points(limits.get_points())
    ax.autoscale_view()


def _dots(ax: Axes, x: np.ndarray, values: Array, rejected: np.ndarray) -> None:
    used = ~np.isnan(values) & ~rejected
    if used.any():
        style = _with(OBSERVED, markersize=1.5) if used.sum() > _CROWDED else OBSERVED
        ax.plot(x[used], values[used], **style, zorder=1.5, label="observations")
    far = np.zeros_like(rejected)
    if used.any() and np.ptp(values[used]) > 0:  # a reading such as -9999 would flatten the rest
        far = rejected & (np.abs(values - values[used].mean()) > _FAR * np.ptp(values[used]))
    if (rejected & ~far).any():
        cross = _with(OBSERVED, marker="x", markersize=7)
        ax.plot(x[rejected & ~far], values[rejected & ~far], **cross, label="rejected")
    if far.any():
        edges = np.where(values[far] > values[used].mean(), 1, 0)
        cross = _with(OBSERVED, marker="X", markersize=8, transform=ax.get_xaxis_transform())
        ax.plot(x[far], edges, **cross, clip_on=False, label="rejected, off the scale")


def _with(role: dict[str, Any], **changes: Any) -> dict[str, Any]:
    return role | changes


def _time_ticks(ax: Axes, scene: Scene) -> None:
    ax.set_xlabel(scene.time_name)
    if scene.times.dtype.kind == "M":
        locator = mdates.AutoDateLocator(maxticks=9)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))
    elif scene.times.dtype.kind in "iu":
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
