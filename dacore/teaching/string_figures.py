"""Standard pictures of a `StringExperiment`. Each returns a figure for `show` or `explore`."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from dacore._core.arrays import Array, as_count
from dacore.teaching.figures import ANALYSIS, OBSERVED, TRUTH, legend, panels
from dacore.teaching.string_experiment import StringExperiment

_FIELDS = ("displacement", "velocity")


def _field(experiment: StringExperiment, states: Array, field: str) -> Array:
    """One field of a trajectory, as a fraction of its typical size."""
    if field not in _FIELDS:
        raise ValueError(f"field must be 'displacement' or 'velocity'; got {field!r}")
    which = _FIELDS.index(field)
    return experiment.string.split(states)[which] / experiment.scales[which]


def _space_time(ax: Any, experiment: StringExperiment, values: Array, **colours: Any) -> Any:
    h = experiment.string.h
    extent = (0, experiment.times[-1], h / 2, 1 - h / 2)
    image = ax.imshow(values.T, origin="lower", aspect="auto", extent=extent, **colours)
    start = np.full(len(experiment.receivers), experiment.start_time)
    ax.plot(start, experiment.receivers, **OBSERVED | {"marker": ">", "markersize": 6})
    ax.lines[-1].set(clip_on=False, markeredgecolor="white", markeredgewidth=0.5, zorder=3)
    ax.set(ylabel="position", xlim=extent[:2], ylim=(0, 1))
    return image


def plot_fields(
    experiment: StringExperiment, states: ArrayLike, *, field: str = "displacement"
) -> Figure:
    """The truth, ``states`` and their difference, in space and time. Triangles mark receivers."""
    truth = _field(experiment, experiment.truth, field)
    values = _field(experiment, experiment._trajectory(states), field)
    figure, axes = panels(rows=3, height=5.2, sharex=True)
    pictures = {"truth": truth, "analysis": values, "analysis − truth": values - truth}
    for ax, (title, picture) in zip(axes, pictures.items(), strict=True):
        picture = np.nan_to_num(picture, nan=1).clip(-1, 1)  # a blow-up saturates the colours
        image = _space_time(ax, experiment, picture, cmap="PuOr_r", vmin=-0.5, vmax=0.5)
        ax.set_title(title, loc="left")
    axes[-1].set_xlabel("time (travel times)")
    figure.colorbar(image, ax=axes, extend="both", aspect=35, label=f"{field} / typical size")
    return figure


def plot_traces(
    experiment: StringExperiment,
    states: ArrayLike,
    *,
    receiver: int = 0,
    field: str = "displacement",
) -> Figure:
    """What one receiver (counted from 0) recorded, against what ``states`` predicts there.

    The lower panel is their difference in units of the noise; it needs no truth. If the field
    is not observed, it is left empty.
    """
    places = experiment.receivers
    if as_count("receiver", receiver, 0) >= len(places):
        raise ValueError(f"receiver must be from 0 to {len(places) - 1}; got {receiver}")
    weights = experiment.string.split(experiment.string.receivers(places[receiver])[0])[0]
    truth = _field(experiment, experiment.truth, field) @ weights
    predicted = (_field(experiment, experiment._trajectory(states), field) @ weights).clip(-9, 9)
    which, times = _FIELDS.index(field), experiment.times
    figure, (trace, misfit) = panels(rows=2, height=4.2, sharex=True, height_ratios=[3, 2])
    columns = np.flatnonzero(experiment._is_velocity == (field == "velocity"))
    if len(columns):
        scale = experiment.scales[which]
        recorded = experiment.y[:, columns[receiver]] / scale
        noise = np.sqrt(experiment.problem.R[columns[receiver]]) / scale
        dots = OBSERVED | {"markersize": 1.5}
        trace.plot(times, recorded, **dots, label="observations")
        misfit.plot(times, (recorded - predicted) / noise, **dots)
    trace.plot(times, predicted, **ANALYSIS | {"linewidth": 1.6}, label="analysis")
    trace.plot(times, truth, **TRUTH | {"linewidth": 0.6}, label="truth")
    trace.set(title=f"receiver at {places[receiver]:g}", ylabel=f"{field} /\ntypical size")
    trace.set(xlim=(0, times[-1]), ylim=(-1.3, 1.3))
    misfit.axhspan(-2, 2, color="0.9", zorder=0)
    misfit.set(xlabel="time (travel times)", ylabel="residual / noise", ylim=(-15, 15))
    legend(figure)
    return figure


def plot_variance(
    experiment: StringExperiment, variances: ArrayLike, *, field: str = "displacement"
) -> Figure:
    """The root of the error ``variances`` ``(steps + 1, n)``, in space and time."""
    std = np.sqrt(experiment._trajectory(variances, "variances").clip(min=0))
    figure, ax = panels(height=3.0)
    values = _field(experiment, std, field).clip(min=1e-30)
    image = _space_time(ax, experiment, values, norm=LogNorm(1e-5, 1))
    ax.set_xlabel("time (travel times)")
    figure.colorbar(image, extend="both", label=f"reported {field} error\n/ typical size")
    return figure
