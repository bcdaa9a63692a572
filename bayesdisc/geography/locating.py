"""Lining up the cases, the places and the travel."""

from typing import Any

import numpy as np
import pandas as pd

from bayesdisc.cases.cases import Cases, require_cases
from bayesdisc.cases.names import name_key
from bayesdisc.cases.notes import Notes, listing, nearest, plural, quote
from bayesdisc.cases.table import Floats
from bayesdisc.cases.vocabulary import NOWHERE, is_total
from bayesdisc.errors import InputError
from bayesdisc.geography.geography import Geography
from bayesdisc.geography.matching import Match, holds_countries, match_names, require_unambiguous
from bayesdisc.geography.tables.places import is_world, places_table
from bayesdisc.geography.tables.wanted import Wanted
from bayesdisc.geography.travel_matrix import given_travel, world_travel
from bayesdisc.geography.world.geonames import countries

UNLISTED = ("no_data", "zero")


def locate(cases: Cases, places: Any, travel: Any = None, unlisted: str = "no_data") -> Geography:
    """Find each region of the cases among the places, and put the travel in the places' order.

    Parameters
    ----------
    cases : Cases
        The counts.
    places : str, path or DataFrame
        Anything that `read_places` takes. "world" also fetches airline routes, once, unless
        `travel` is given. The table `read_places("world")` is the world without them.
    travel : path, DataFrame, networkx.Graph or array, optional
        Anything that `read_travel` takes. It may lack some of the places, and have others. An
        array without labels follows the order of the places.
    unlisted : {"no_data", "zero"}
        What a place that is absent from the counts has. An excluded region has no data either way.

    Returns
    -------
    Geography
        Its `notes` and `warnings` are for the caller to show; no warning is issued here.

    Raises
    ------
    InputError
        A region is not among the places or could be two of them, or nothing joins the places.

    Examples
    --------
    >>> from bayesdisc import read_cases, read_places
    >>> cases = read_cases(pd.DataFrame({"Peru": [1, 3], "Chile": [0, 2]}), kind="incidence")
    >>> geography = locate(cases, read_places("world"), unlisted="zero")
    >>> [geography.codes[at] for at in geography.region_place]
    ['PER', 'CHL']
    """
    require_cases(cases)
    notes = Notes()
    table = places_table(places, Wanted("places", cases.regions), notes)
    return line_up(cases, table, travel, unlisted, is_world(places), notes)


def line_up(
    cases: Cases, table: pd.DataFrame, travel: Any, unlisted: str, world: bool, notes: Notes
) -> Geography:
    """As `locate`, for places that are read already."""
    if not isinstance(unlisted, str) or unlisted not in UNLISTED:
        raise InputError(
            f"--unlisted is {quote(unlisted)}. Give 'no_data', or 'zero' if the counts list only "
            "the places with cases."
        )
    regions = cases.regions
    if travel is None and "latitude" not in table:
        raise InputError(
            "The places have no coordinates and there is no travel, so nothing joins them. Add "
            "the columns latitude and longitude, or give --travel."
        )
    listed = [*regions, *cases.excluded]
    matches = match_names(listed, table)
    _require_known(regions, matches, table, world)
    require_unambiguous(regions, matches, table, in_cases=True)
    _note_set_aside(regions, matches[: len(regions)], table, notes)
    names = _names(listed, matches, table)
    if travel is not None:
        matrix: Floats | None = given_travel(travel, table, names, notes)
    else:
        matrix = world_travel(table, names, notes) if world else None
    lost = [name for name, match in zip(listed, matches, strict=True) if match.kind == "unknown"]
    lost = [name for name in lost if not (NOWHERE.is_all_of(name) or is_total(name))]
    if lost and unlisted == "zero":
        notes.warn(
            "unknown_excluded",
            f"No place is called {listing(lost, quoted=True)}, which you left out. If that is one "
            "of the places under another name, it was taken to have no cases: spell the two alike.",
        )
    unlisted_zero = np.full(len(table), unlisted == "zero")
    unlisted_zero[[at for match in matches for at in match.places]] = False
    if absent := sorted(set(range(len(table))).difference(*(match.places for match in matches))):
        notes.detail(
            "unlisted",
            f"The counts do not list {plural(len(absent), 'place')}, taken to have "
            f"{'no cases' if unlisted == 'zero' else 'no data'}: "
            f"{listing([names[at] for at in absent], 12)}.",
        )
    latitude, longitude = (
        table[name].to_numpy(float, copy=True) if name in table else None
        for name in ("latitude", "longitude")
    )
    return Geography(
        places=names,
        population=table["population"].to_numpy(float, copy=True),
        latitude=latitude,
        longitude=longitude,
        travel=matrix,
        codes=table["code"].tolist() if "code" in table else None,
        region_place=np.array([match.place for match in matches[: len(regions)]]),
        unlisted_zero=unlisted_zero,
        unlisted=unlisted,
        notes=notes.messages("info"),
        warnings=notes.messages("warning"),
    )


def _require_known(
    regions: list[str], matches: list[Match], table: pd.DataFrame, world: bool
) -> None:
    unknown = [
        name for name, match in zip(regions, matches, strict=False) if match.kind == "unknown"
    ]
    if not unknown:
        if all(match.place < 0 and match.kind != "ambiguous" for match in matches[: len(regions)]):
            raise InputError(
                f"None of {listing(regions, quoted=True)} is a country. Give counts by country, or "
                "a table of your own places in --places."
            )
        return
    taken = {match.place for match in matches}
    spare = [name for at, name in enumerate(table.index) if at not in taken] or list(table.index)
    offer = nearest(unknown[0], spare)
    if world:
        problem = "No country or territory is called"
        offer = offer if offer.startswith("Nearest") else ""
        remedy = "Write the country's name or ISO 3166 code, give your own table in --places"
    else:
        problem, remedy = "The places lack", "Spell each region as the places do, add it to them"
    if len(unknown) > 1:
        offer = offer.replace("Nearest:", f"Nearest to {quote(unknown[0])}:")
    sentences = f"{problem} {listing(unknown, quoted=True)}.", offer, remedy
    raise InputError(f"{' '.join(filter(None, sentences))}, or leave it out with --exclude.")


def _note_set_aside(
    regions: list[str], matches: list[Match], table: pd.DataFrame, notes: Notes
) -> None:
    if aside := [name for name, match in zip(regions, matches, strict=True) if match.place < 0]:
        notes.info(
            "set_aside",
            f"Set aside {plural(len(aside), 'region')} that the map has no one country for: "
            f"{listing(aside, len(aside))}.",
        )
    reporting = {match.place for match in matches}
    overlapped = {at for match in matches if match.place < 0 for at in match.places} - reporting
    if overlapped:
        notes.warn(
            "overlapping",
            f"No data is used for {listing(table.index[sorted(overlapped)], 12)}, because the "
            "counts are for parts or groups of places. Give each one's own total to use it.",
        )


def _names(listed: list[str], matches: list[Match], table: pd.DataFrame) -> list[str]:
    """Call each place what the user does. If that is by code, call the others by code too."""
    spelled: dict[int, str] = {}
    for name, match in zip(listed, matches, strict=True):
        if match.place >= 0:
            spelled.setdefault(match.place, name)
    names = list(table.index)
    if holds_countries(table):
        alpha_3 = table["code"].tolist()
        for codes in (alpha_3, [countries()[code]["iso"] for code in alpha_3]):
            if 2 * sum(name.upper() == codes[at] for at, name in spelled.items()) > len(spelled):
                names = codes
    elif "code" in table and not any(
        name_key(names[at]) == name_key(name) for at, name in spelled.items()
    ):
        names = table["code"].tolist()
    return [spelled.get(at, name) for at, name in enumerate(names)]
