"""Put readings on a regular grid of times."""

import math
import re
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dacore._core.arrays import Array

MOST_TIMES = 10_000_000
_MOST_TIMES_WITH_A_STRAY = 100_000
_DAY = 86_400 * 10**6  # dates are counted in microseconds
_JITTER = 0.25  # of a step: how far a reading may be moved to reach the grid
_ROUND_STEPS = [
    *(10**power * digit for power in range(6) for digit in (1, 2, 5)),
    *(10**6 * seconds for seconds in (1, 2, 5, 10, 15, 20, 30)),
    *(60 * 10**6 * minutes for minutes in (1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 720)),
    *(_DAY * days for days in (1, 7, 14)),
]
_OLD_UNITS = {"M": "MS", "Q": "QS", "Y": "YS", "A": "YS", "H": "h", "T": "min", "S": "s", "d": "D"}


class Readings(NamedTuple):
    times: np.ndarray
    values: Array
    lines: np.ndarray


def as_step(step: Any) -> Any:
    """A positive number, a pandas offset or None."""
    if step is None:
        return None
    if isinstance(step, str) and re.fullmatch(r"\s*[-+]?\d*\.?\d+\s*", step):
        step = float(step)
    if isinstance(step, Real) and not isinstance(step, bool | np.timedelta64):
        if not 0 < float(step) < math.inf:
            raise ValueError(f"step must be positive; got {step}")
        return float(step)
    try:
        if isinstance(step, str):
            spelt = re.sub(r"[A-Za-z]+", lambda unit: _OLD_UNITS.get(unit[0], unit[0]), step)
        else:
            spelt = pd.Timedelta(step) if isinstance(step, np.timedelta64) else step
        offset = pd.tseries.frequencies.to_offset(spelt)
    except (TypeError, ValueError):
        offset = None
    if offset is None or offset.n <= 0:
        raise ValueError(
            "step must be an interval such as '10min', '6h', '1D', 'MS' (months) or 'YS' (years), "
            f"or a number if the times are numbers; got {step!r}"
        )
    return offset


def are_years(times: np.ndarray) -> bool:
    return times.dtype.kind != "M" and bool(np.isin(times, np.arange(1000, 10_000)).all())


def on_one_clock(
    written: np.ndarray, offsets: np.ndarray | None, step: Any, notes: list[str]
) -> np.ndarray:
    """Times as written, unless summer time would make equal steps look unequal."""
    if offsets is None or (offsets == offsets[0]).all():
        return written
    offset = offsets[np.argmin(written - offsets)]
    steady = written - offsets + offset
    if step is not None:
        keep_written = not isinstance(step, float) and _length(step) >= _DAY
    else:
        is_daily = np.ptp(steady.astype("int64")) > 0.9 * _DAY * (len(steady) - 1)
        gain = _common_step(written) - _common_step(steady)
        keep_written = gain > 0 or (gain == 0 and is_daily)
    if keep_written:
        return written
    hours = offset / np.timedelta64(1, "h")
    notes.append(
        f"the time zone changes, so all times are given in the earliest one, UTC{hours:+g}"
    )
    return steady


def _common_step(times: np.ndarray) -> int:
    return int(np.gcd.reduce(np.diff(np.unique(times).astype("int64"))))


def _length(step: Any) -> float:
    """Roughly how many microseconds an offset spans."""
    start = pd.Timestamp("2001-01-01") + step
    return ((start + step) - start) / pd.Timedelta(microseconds=1)


def on_grid(readings: Readings, step: Any, notes: list[str]) -> pd.Series:
    order = np.argsort(readings.times, kind="stable")
    readings = Readings(*(field[order] for field in readings))
    if step is not None:
        return _averaged(readings, step, notes)
    readings = _without_repeats(readings, notes)
    if len(readings.times) == 1:
        return pd.Series(readings.values, _index(readings.times))
    if readings.times.dtype.kind == "M":
        grid, places = _monthly(readings, notes) or _dated(readings, notes)
    else:
        grid, places = _numeric(readings, notes)
    values = np.full(len(grid), np.nan)
    values[places] = readings.values
    return pd.Series(values, _index(grid))


def _index(grid: np.ndarray) -> pd.Index:
    if grid.dtype.kind == "M":
        return pd.DatetimeIndex(grid.astype("datetime64[us]"), freq="infer")
    is_whole = (grid == np.round(grid)).all() and np.abs(grid).max() < 2**53
    return pd.Index(grid.astype("int64") if is_whole else grid)


def _shown(readings: Readings, i: int | np.integer) -> str:
    time = readings.times[i]
    if readings.times.dtype.kind == "M":
        text = str(pd.Timestamp(time)).removesuffix(" 00:00:00")
    else:
        text = f"{time:.12g}"
    return f"{text} (line {readings.lines[i]})"


def _require_size(readings: Readings, count: float, notes: list[str]) -> None:
    """Refuse a grid of ``count`` times if it is too long, before it is made."""
    gaps = np.diff(readings.times).astype(float)
    # One gap that is most of the record, with few rows beyond it, is likely a mistyped date.
    stray = ""
    if len(gaps) >= 4 and gaps.max() > 0.8 * gaps.sum() and count > 5 * len(gaps):
        i = int(np.argmax(gaps))
        stray = (
            f"most of the grid is one gap, from {_shown(readings, i)} to "
            f"{_shown(readings, i + 1)}. Is one of those times mistyped?"
        )
        is_lone = min(i + 1, len(gaps) - i) <= max(1, len(gaps) / 20)
        if is_lone and count > _MOST_TIMES_WITH_A_STRAY:
            raise ValueError(f"{len(gaps) + 1} rows would need {count:,.0f} times: {stray}")
    if count > MOST_TIMES:
        raise ValueError(
            f"the grid from {_shown(readings, 0)} to {_shown(readings, -1)} would have "
            f"{count:,.0f} times, and the limit is {MOST_TIMES:,}. Pass a longer step=, or correct "
            f"the file{': ' + stray if stray else ''}"
        )
    if stray:
        notes.append(stray)


def _without_repeats(readings: Readings, notes: list[str]) -> Readings:
    """Merge rows that share a time and do not disagree."""
    first = np.flatnonzero(np.r_[True, readings.times[1:] != readings.times[:-1]])
    if len(first) == len(readings.times):
        return readings
    least, greatest = (
        np.fmin.reduceat(readings.values, first),
        np.fmax.reduceat(readings.values, first),
    )
    clashes = first[least < greatest]
    if len(clashes):
        i = clashes[0]
        cause = "Are there several stations, or is the time of day missing?"
        if readings.times.dtype.kind == "M":
            time = pd.Timestamp(readings.times[i])
            if time.day_name() == "Sunday" and 1 <= time.hour <= 3:
                cause = "Did the clocks go back there, at the end of summer time?"
        raise ValueError(
            f"{len(clashes)} time(s) have different readings, first {_shown(readings, i)} and line "
            f"{readings.lines[i + 1]}. {cause} To average them, pass step="
        )
    repeat = np.setdiff1d(np.arange(len(readings.times)), first)
    notes.append(
        f"{len(repeat)} row(s) repeat a time with the same reading or none, and were counted once; "
        f"the first is {_shown(readings, repeat[0])}"
    )
    return Readings(readings.times[first], least, readings.lines[first])


def _monthly(readings: Readings, notes: list[str]) -> tuple[np.ndarray, np.ndarray] | None:
    """A grid of months, quarters or years, if that is what the times are."""
    times = readings.times
    months = times.astype("datetime64[M]")
    apart = np.diff(months).astype("int64")
    gaps = np.diff(times).astype("int64")
    if apart.min() == 0 or np.median(gaps) < 28 * _DAY:
        return None
    since_start, until_end = times - months, (months + 1) - times
    from_start, from_end = np.ptp(since_start) == 0, np.ptp(until_end) == 0
    if not from_start and not from_end and _common_step(times) >= 28 * _DAY:
        return None  # such as every 30 days
    every = int(np.gcd.reduce(apart))
    places = (months - months[0]).astype("int64") // every
    _require_size(readings, places[-1] + 1, notes)
    grid = months[0] + every * np.arange(places[-1] + 1)
    if from_end and (not from_start or until_end[0] <= np.timedelta64(1, "D")):
        return (grid + 1) - until_end[0], places
    if from_start and since_start[0] < np.timedelta64(28, "D"):
        return grid + since_start[0], places
    notes.append("the readings fall on different days of their months, and were put on the first")
    return grid, places


def _dated(readings: Readings, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    ticks = readings.times.astype("int64")
    gaps = np.diff(ticks)
    step, usual, start = int(np.gcd.reduce(gaps)), float(np.median(gaps)), ticks[0]
    places = (ticks - start) // step
    if step < usual / 4:
        round_step = min(_ROUND_STEPS, key=lambda length: abs(math.log(length / usual)))
        for origin in (round(start / round_step) * round_step, start):
            nearest = _nearest((ticks - origin) / round_step)
            if nearest is not None and step % _DAY:
                step, start, places = round_step, origin, nearest
                moved = pd.Timedelta(microseconds=np.abs(ticks - start - places * step).max())
                notes.append(f"times were moved by up to {moved} to reach a regular grid")
                break
        else:
            if step % _DAY and step < gaps.min():
                raise _irregular(readings, "such as step='1h' or step='1D'")
    _require_size(readings, places[-1] + 1, notes)
    if np.median(np.diff(places)) >= 2:
        notes.append(
            f"the times are unevenly spaced, so most of the grid, of step "
            f"{pd.Timedelta(microseconds=step)}, is empty. A longer step= would average them"
        )
    return (start + step * np.arange(places[-1] + 1)).astype("datetime64[us]"), places


def _nearest(positions: Array) -> np.ndarray | None:
    """The whole number near each position, if each has one to itself."""
    places = np.round(positions).astype("int64")
    if np.abs(positions - places).max() > _JITTER or np.diff(places).min() < 1:
        return None
    return places


def _numeric(readings: Readings, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    times = readings.times
    gaps, elapsed = np.diff(times), times - times[0]
    if (times == np.round(times)).all() and elapsed[-1] < 2**53:
        step = float(np.gcd.reduce(gaps.astype("int64")))
        if step >= np.median(gaps) / 20:
            _require_size(readings, elapsed[-1] / step + 1, notes)
            places = np.round(elapsed / step).astype("int64")
            return times[0] + step * np.arange(places[-1] + 1), places
    # Rounded times, such as months in decimal years, give the step only on average.
    for guess in (np.quantile(gaps, 0.5, method="lower"), gaps.min()):
        single = gaps[np.abs(gaps / guess - 1) < 0.5].mean()
        count = np.round(gaps / single).sum()
        step = elapsed[-1] / count
        places_found = _nearest(elapsed / step) if count < 2**53 else None
        if places_found is not None:
            _require_size(readings, count + 1, notes)
            grid = np.linspace(times[0], times[-1], places_found[-1] + 1)
            moved = np.abs(grid[places_found] - times).max()
            if moved > step / 100:
                notes.append(f"times were moved by up to {moved:.3g} to reach a regular grid")
            else:
                grid[places_found] = times  # so that a time can be looked up as it was written
            return grid, places_found
    raise _irregular(readings, f"such as step={np.median(gaps):.3g}")


def _irregular(readings: Readings, example: str) -> ValueError:
    i = np.argmin(np.diff(readings.times))
    return ValueError(
        f"the times lie on no regular grid; the closest are {_shown(readings, i)} and "
        f"{_shown(readings, i + 1)}. Pass the grid's step, {example}: the readings in each "
        "interval are then averaged"
    )


def _averaged(readings: Readings, step: Any, notes: list[str]) -> pd.Series:
    """The mean of the readings from each time of the grid up to the next."""
    times = readings.times
    if times.dtype.kind != "M" and not isinstance(step, float):
        if not are_years(times):
            raise ValueError(f"the times are numbers, so step must be one; got {step.freqstr!r}")
        times = (times - 1970).astype("int64").astype("datetime64[Y]").astype("datetime64[us]")
    if isinstance(step, float):
        if times.dtype.kind == "M":
            raise ValueError(f"the times are dates, so step needs a unit, as in '{step:g}D'")
        _require_size(readings, (times[-1] - times[0]) / step + 1, notes)
        # Without the rounding, 0.3 / 0.1 would fall just short of 3.
        places = np.floor(np.round((times - times[0]) / step, 6)).astype("int64")
        groups = pd.Series(readings.values).groupby(places)
        means = groups.mean().reindex(range(places[-1] + 1))
        means.index = _index(times[0] + step * np.arange(places[-1] + 1))
    else:
        _require_size(readings, np.ptp(times.astype("int64")) / _length(step) + 1, notes)
        groups = pd.Series(readings.values, pd.DatetimeIndex(times)).resample(step)
        means = groups.mean()
    counts = groups.count()
    shared = counts[counts > 1]
    if len(shared):
        notes.append(
            f"{shared.sum()} readings shared an interval with others, and were averaged into "
            f"{len(shared)} value(s)"
        )
    return means
