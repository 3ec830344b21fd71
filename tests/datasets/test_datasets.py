"""The shipped data are the data that their docstrings describe."""

import numpy as np
import pytest

import dacore as da


@pytest.mark.parametrize("load", [da.datasets.nile, da.datasets.mauna_loa, da.datasets.colorado])
def test_each_call_returns_fresh_columns_of_one_length(load):
    first = load()
    for column in first:
        assert column.dtype == float and column.shape == (len(first[0]),)
        column[:] = 0
    assert all(column.any() for column in load())


def test_nile_has_a_century_of_flows_that_drop_after_1898():
    year, flow = da.datasets.nile()
    assert np.array_equal(year, np.arange(1871, 1971))
    assert (flow[0], flow[-1], flow.sum()) == (1120, 740, 91935)
    assert (year[flow.argmin()], flow.min(), flow.max()) == (1913, 456, 1370)
    assert (round(flow[year <= 1898].mean()), round(flow[year > 1898].mean())) == (1098, 850)


def test_mauna_loa_is_weekly_with_its_gaps_marked():
    year, co2 = da.datasets.mauna_loa()
    assert (len(co2), np.isnan(co2).sum()) == (2284, 59)
    assert np.allclose(np.diff(year) * 365.25, 7)
    assert (int(year[0]), int(year[-1]), co2[0], co2[-1]) == (1958, 2001, 316.1, 371.5)


def test_mauna_loa_peaks_in_spring():
    year, co2 = da.datasets.mauna_loa()
    for start in range(1990, 2000):
        within = (start <= year) & (year < start + 1)
        assert 3 / 12 < year[within][np.nanargmax(co2[within])] - start < 6 / 12


def test_colorado_has_261_distinct_stations_inside_its_region():
    stations = da.datasets.colorado()
    assert stations._fields == ("longitude", "latitude", "elevation", "temperature")
    assert np.isfinite(stations).all()
    assert len({*zip(stations.longitude, stations.latitude, strict=True)}) == 261
    assert len(stations.temperature) == 261
    assert (abs(stations.longitude + 105.25) < 4.25).all()
    assert (abs(stations.latitude - 39) < 2.5).all()
    assert (stations.elevation.min(), stations.elevation.max()) == (811, 3537)


def lapse_rate_and_anomalies(stations):
    height = stations.elevation / 1000
    line = np.polyfit(height, stations.temperature, 1)
    return line[0], stations.temperature - np.polyval(line, height)


def test_colorado_cools_with_height():
    stations = da.datasets.colorado()
    lapse_rate, anomalies = lapse_rate_and_anomalies(stations)
    assert round(lapse_rate, 1) == -6.4
    assert (round(stations.temperature.std(), 1), round(anomalies.std(), 2)) == (4.9, 1.87)


@pytest.mark.parametrize(("length", "expected"), [(30, 1.25), (50, 1.24)])
def test_colorado_stations_predict_each_other(length, expected):
    stations = da.datasets.colorado()
    _, anomalies = lapse_rate_and_anomalies(stations)
    km = 111.2 * np.column_stack([stations.longitude * np.cos(np.radians(39)), stations.latitude])
    S = da.covariance.correlation(km, length) + 0.5 * np.eye(261)
    misfits = []
    for i, others in enumerate(~np.eye(261, dtype=bool)):
        weights = np.linalg.solve(S[others][:, others], S[others, i])
        misfits.append(anomalies[i] - weights @ anomalies[others])
    assert round(np.sqrt(np.mean(np.square(misfits))), 2) == expected
