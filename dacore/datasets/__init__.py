"""Small real data sets, each with its source and terms of use, and a reader for your own tables."""

from importlib import resources
from typing import NamedTuple

import numpy as np

from dacore._core.arrays import Array
from dacore.datasets._read import read_series

__all__ = ["Series", "Stations", "colorado", "mauna_loa", "nile", "read_series"]


class Series(NamedTuple):
    """Measurements of one quantity, and their times."""

    time: Array
    values: Array


class Stations(NamedTuple):
    """Weather stations: where each one stands, and the temperature that it measured."""

    longitude: Array
    latitude: Array
    elevation: Array
    temperature: Array


def _load(filename: str) -> Array:
    with (resources.files(__name__) / filename).open(encoding="utf-8") as file:
        return np.genfromtxt(file, delimiter=",", skip_header=1, unpack=True)


def nile() -> Series:
    """The yearly flow of the Nile at Aswan, 1871 to 1970, in units of 10⁸ m³.

    Source: G. W. Cobb, "The problem of the Nile: conditional solution to a changepoint
    problem", Biometrika 65 (1978), as distributed in ``statsmodels.datasets.nile``.
    The values are in the public domain.

    >>> year, flow = nile()
    >>> int(year[0]), float(flow[0]), len(flow)
    (1871, 1120.0, 100)
    """
    return Series(*_load("nile.csv"))


def mauna_loa() -> Series:
    """Weekly CO₂ in the air at Mauna Loa, March 1958 to December 2001, in parts per million.

    The times are in years, exactly seven days apart. A week with no measurement is NaN.

    Source: C. D. Keeling and T. P. Whorf, "Atmospheric CO2 concentrations derived from flask
    air samples at sites in the SIO network", in Trends: A Compendium of Data on Global Change,
    Oak Ridge National Laboratory (2004), as cited and distributed in
    ``statsmodels.datasets.co2``. The values are in the public domain.

    >>> year, co2 = mauna_loa()
    >>> len(co2), int(np.isnan(co2).sum()), round(float(year[0]), 2), int(year[-1])
    (2284, 59, 1958.24, 2001)
    """
    day, co2 = _load("mauna_loa.csv")
    return Series(1958 + day / 365.25, co2)


def colorado() -> Stations:
    """The mean daily maximum temperature for July 1990 at 261 stations in and around Colorado.

    Longitude is in degrees east (so negative), latitude in degrees north, elevation in metres
    and temperature in °C. Stations with no value for that month are left out, not filled in.

    Source: ``CO.tmax``, ``CO.loc`` and ``CO.elev`` of "Colorado Monthly Meteorological Data"
    (``COmonthlyMet``), in Douglas Nychka, Reinhard Furrer, John Paige and Stephan Sain, "fields:
    Tools for spatial data", R package version 14.1, University Corporation for Atmospheric
    Research, doi:10.5065/D6W957CT. Its help page calls the data "a subset extracted from the
    more extensive US data record", and names Doug Nychka as the contact for the parent file.

    Terms: the package is distributed under "GPL (>= 2)". Its help page states no separate terms
    for the data.

    >>> stations = colorado()
    >>> len(stations.temperature), int(stations.elevation.max()), float(stations.temperature.max())
    (261, 3537, 37.9)
    """
    return Stations(*_load("colorado.csv"))
