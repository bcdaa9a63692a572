"""Distances over the Earth, taken as a sphere."""

import numpy as np
from numpy.typing import ArrayLike

from bayesdisc.cases.table import Floats

EARTH_RADIUS_KM = 6371.0088


def unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """Give positions in degrees as (n, 3) vectors, for which the date line is no edge."""
    north, east = (np.radians(np.asarray(each, dtype=float)) for each in (latitude, longitude))
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def great_circle_km(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """The great-circle distance between every two places.

    Parameters
    ----------
    latitude, longitude : array_like of shape (n,)
        Decimal degrees north and east.

    Returns
    -------
    ndarray of shape (n, n)
        Kilometers, good to about 0.2 m on the sphere. It is symmetric, with a zero diagonal.

    Examples
    --------
    >>> great_circle_km([51.51, 48.86], [-0.13, 2.35]).round()
    array([[  0., 343.],
           [343.,   0.]])
    """
    points = unit_vectors(latitude, longitude)
    cosines = points @ points.T
    distances = np.arccos(np.clip(cosines, -1, 1, out=cosines), out=cosines)
    distances *= EARTH_RADIUS_KM
    np.fill_diagonal(distances, 0)
    return distances
