"""Checking that coordinates are possible, and the right way round."""

from collections.abc import Sequence

import numpy as np

from bayesdisc.cases.notes import Notes, listing, quote
from bayesdisc.cases.table import Floats
from bayesdisc.errors import InputError
from bayesdisc.geography.distances import EARTH_RADIUS_KM, unit_vectors
from bayesdisc.geography.world.geonames import cities

_SWAP = "Swap the titles of the two columns."
_SAMPLE = 40
_FEWEST_TO_JUDGE = 5
# The median distance from a district to a city is under 40 km in every real map that was tried.
_SETTLED_KM, _REMOTE_KM = 40, 400


def check_coordinates(
    source: str, names: Sequence[str], latitude: Floats, longitude: Floats, notes: Notes
) -> None:
    if (missing := np.isnan(latitude) | np.isnan(longitude)).any():
        raise InputError(
            f"{source} lacks a latitude or a longitude for "
            f"{listing(np.array(names)[missing], quoted=True)}. Fill them in, or remove both "
            "columns and give --travel."
        )
    if (wrong := (abs(latitude) > 90) | (longitude < -180) | (longitude > 360)).any():
        at = int(wrong.argmax())
        fits_swapped = abs(longitude[at]) <= 90 and abs(latitude[at]) <= 180
        remedy = "Give decimal degrees: latitude from -90 to 90, and longitude from -180 to 180."
        raise InputError(
            f"{source}: {quote(names[at])} has the latitude {latitude[at]:g} and the longitude "
            f"{longitude[at]:g}, which is impossible. "
            f"{'They look swapped. ' if fits_swapped else ''}{remedy}"
        )
    if len(names) >= _FEWEST_TO_JUDGE and (abs(longitude) <= 90).all():
        _check_order(source, names, latitude, longitude, notes)
    _, group, sizes = np.unique(latitude + 1j * longitude, return_inverse=True, return_counts=True)
    if sizes.max() > 1:
        notes.warn(
            "same_position",
            f"{source} gives {listing(np.array(names)[group == sizes.argmax()], quoted=True)} the "
            "same position, so distance cannot tell them apart.",
        )


def _check_order(
    source: str, names: Sequence[str], latitude: Floats, longitude: Floats, notes: Notes
) -> None:
    """Swapped coordinates may be possible, but they seldom fall where people live."""
    given, swapped = _km_to_city(latitude, longitude), _km_to_city(longitude, latitude)
    if swapped > _SETTLED_KM or given < max(_SETTLED_KM, 3 * swapped):
        return
    problem = (
        f"{source}: latitude and longitude look swapped. As given, {quote(names[0])} and the other "
        f"places are typically {given:,.0f} km from a city, and swapped they are {swapped:.0f} km."
    )
    if given > _REMOTE_KM:
        raise InputError(f"{problem} {_SWAP}")
    notes.warn("swapped_coordinates", f"{problem} Check them on the map.")


def _km_to_city(latitude: Floats, longitude: Floats) -> float:
    sample = unit_vectors(latitude, longitude)[:: -(-len(latitude) // _SAMPLE)]
    cosines = sample @ unit_vectors(cities()["latitude"], cities()["longitude"]).T
    return float(np.median(np.arccos(cosines.max(axis=1).clip(-1, 1)))) * EARTH_RADIUS_KM
