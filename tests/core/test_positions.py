"""Longitudes and latitudes, and distances given by mistake."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import dacore as da
from dacore.covariance import correlation

seeds = st.integers(0, 10**6)


def anywhere(seed, count=40):
    rng = np.random.default_rng(seed)
    return np.c_[rng.uniform(-180, 180, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count)))]


@given(seed=seeds)
def test_distances_are_the_chords_of_the_haversine_formula(seed):
    places = anywhere(seed)
    lon, lat = np.radians(places.T)[..., None]
    haversine = np.sin((lat - lat.T) / 2) ** 2
    haversine += np.cos(lat) * np.cos(lat.T) * np.sin((lon - lon.T) / 2) ** 2
    chords = 2 * 6371 * np.sqrt(haversine)
    assert_allclose(
        correlation(places, 3000, kind="exponential", sphere=True), np.exp(-chords / 3000)
    )
    taper = da.Localization(places, places[:9] + [360, 0], 2000, sphere=True).weights.toarray()
    assert_allclose(taper, da.gaspari_cohn(chords[:, :9], 2000), atol=1e-12)


@given(seed=seeds, length=st.sampled_from([100, 5000, 20_000]))
def test_correlations_on_the_sphere_are_positive_semi_definite(seed, length):
    places = anywhere(seed)
    matrices = [
        correlation(places, length, kind=k, sphere=True) for k in ("toar", "soar", "gaussian")
    ]
    matrices.append(da.Localization(places, places, length, sphere=True).obs_weights.toarray())
    assert np.linalg.eigvalsh(matrices).min() > -1e-12


def test_one_place_with_two_names():
    places = [[-180, 10], [180, 10], [0, 90], [77, 90]]
    assert_allclose(correlation(places, 0, sphere=True), np.kron(np.eye(2), np.ones((2, 2))))


def test_named_columns_are_read_by_name():
    table = pd.DataFrame(anywhere(0), columns=["Longitude", "Latitude"])
    swapped = table[["Latitude", "Longitude"]]
    assert_allclose(*(correlation(t, 3000, sphere=True) for t in (table, swapped)))
    assert_allclose(da.Localization(table, swapped, 1).weights.diagonal(), 1)


@pytest.mark.parametrize("count", [3, 4, 30])
@pytest.mark.parametrize("use", [correlation, lambda D, length: da.Localization(D, D, length)])
def test_a_distance_matrix_is_refused(count, use):
    points = anywhere(0, count)
    for D in (cdist(points, points), pd.DataFrame(cdist(points, points).round())):
        with pytest.raises(ValueError, match="positions must hold coordinates.*of distances"):
            use(D, 50)


def test_square_arrays_of_coordinates_are_not():
    for points in (
        [[0, 1], [1, 0]],
        np.eye(3),
        np.zeros((3, 3)),
        [[0, 0, 0], [1, 0, 0], [0, 1, 0]],
    ):
        assert_allclose(correlation(points, 1, kind="exponential"), np.exp(-cdist(points, points)))


def test_slips_on_the_sphere():
    with pytest.raises(ValueError, match="latitude of -105. Are the columns swapped"):
        correlation([[40, -105]], 100, sphere=True)
    with pytest.raises(ValueError, match=r"shape \(n, 2\) with sphere=True"):
        correlation([10, 20], 100, sphere=True)
    with pytest.raises(ValueError, match="period must be None with sphere=True"):
        da.Localization([[0, 0]], [[0, 0]], 100, period=360, sphere=True)
