"""The travel of one fit, in the order of its places."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc.cases.notes import Notes, listing, plural
from bayesdisc.cases.table import Floats
from bayesdisc.errors import InputError
from bayesdisc.geography.matching import match_names, require_unambiguous
from bayesdisc.geography.tables.travel import travel_table
from bayesdisc.geography.tables.wanted import Wanted, note_strangers
from bayesdisc.geography.world import routes

_FEW_PEOPLE = 0.02  # as a share of the people on the map


def world_travel(table: pd.DataFrame, names: list[str], notes: Notes) -> Floats | None:
    """Give the airline routes, or None with a warning if they cannot be had."""
    try:
        matrix = routes.air_routes(table["code"].tolist())
    except InputError as error:
        notes.warn(
            "no_routes",
            "The air routes could not be fetched, so travel follows a gravity model of population "
            f"and distance, which names a country less reliably. {error}",
        )
        return None
    notes.info("credit", routes.CREDIT)
    if alone := _unconnected(matrix, names):
        notes.info("unconnected", f"No air route reaches {listing(alone, len(alone))}.")
    return matrix


def given_travel(travel: Any, table: pd.DataFrame, names: list[str], notes: Notes) -> Floats:
    """Give the user's travel among the places of `table`, which messages call by `names`."""
    given = travel_table(travel, Wanted("travel", list(table.index)), notes)
    if isinstance(given.index, pd.RangeIndex):
        labels, found = names, np.arange(len(table))
    else:
        labels = list(given.index)
        matches = match_names(labels, table)
        require_unambiguous(labels, matches, table, in_cases=False)
        found = np.array([match.place for match in matches], dtype=int)
    inside = np.flatnonzero(found >= 0)
    matrix = np.zeros((len(table), len(table)))
    matrix[np.ix_(found[inside], found[inside])] = given.to_numpy()[np.ix_(inside, inside)]
    np.fill_diagonal(matrix, 0)
    strangers = [label for label, at in zip(labels, found, strict=True) if at < 0]
    if not matrix.any():
        cause = (
            f"It names {listing(strangers, 3, quoted=True)}, and the places are "
            f"{listing(names, 3, quoted=True)}. "
        )
        raise InputError(
            f"The travel joins none of the places. {cause if strangers else ''}Give volumes above "
            "zero between places, spelled as the places are."
        )
    _note_travel(matrix, table["population"].to_numpy(), names, strangers, notes)
    return matrix


def _note_travel(
    matrix: Floats, people: Floats, names: list[str], strangers: list[str], notes: Notes
) -> None:
    alone = _unconnected(matrix, names)
    note_strangers("travel", strangers, names, notes)
    if alone:
        # Every list of air routes lacks some small islands and enclaves, which change nothing.
        few = people[np.isin(names, alone)].sum() < _FEW_PEOPLE * people.sum()
        (notes.info if few else notes.warn)(
            "unconnected",
            f"The travel joins {plural(len(alone), 'place')} to no other: {listing(alone, 12)}.",
        )
    used = matrix > 0
    if not (used & used.T).any():
        notes.warn(
            "one_way",
            "The travel runs one way only between every two places. If each volume stands for "
            "both directions, list it both ways.",
        )


def _unconnected(matrix: Floats, names: Sequence[str]) -> list[str]:
    return list(compress(names, ~(matrix.any(axis=0) | matrix.any(axis=1))))
