"""Links, travel and populations for the regions of the cases, and for no other place."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.cases.formats.frames import cell_text
from bayesdisc.cases.names import name_key
from bayesdisc.cases.notes import Notes, quote
from bayesdisc.cases.table import Floats
from bayesdisc.errors import InputError
from bayesdisc.geography.tables.places import places_table
from bayesdisc.geography.tables.travel import travel_table
from bayesdisc.geography.tables.wanted import Wanted


def read_matrix(
    source: Any, regions: Sequence[str], *, what: str, notes: Notes | None = None
) -> Floats:
    """Read the links or the travel among the regions of the cases.

    Parameters
    ----------
    source : path, DataFrame, networkx.Graph or array
        Anything that `read_travel` takes. Links may also be a list of pairs, or of each region's
        neighbors. Every region must be there, and other places are left out.
    regions : sequence of str
        The regions of the cases.
    what : {"links", "adjacency", "travel"}
        Links and adjacency are symmetric, 0 or 1, with an empty diagonal.
    notes : Notes, optional
        Collects how the source was read. Without it, each warning is issued as a `DataWarning`.

    Returns
    -------
    ndarray of shape (region, region)
        In the order of `regions`, with origins down the rows.

    Examples
    --------
    >>> borders = pd.DataFrame({"region": ["B"], "neighbors": ["A, C"]})
    >>> read_matrix(borders, ["A", "B", "C"], what="links")[0]
    array([0., 1., 0.])
    """
    if what not in ("links", "adjacency", "travel"):
        raise ValueError(f"what is {what!r}; it must be 'links', 'adjacency' or 'travel'")
    found, regions = notes or Notes(), [str(region) for region in regions]
    given = travel_table(source, Wanted(what, regions, only=True), found)
    if notes is None:
        found.issue_warnings()
    if isinstance(given.index, pd.RangeIndex):
        return given.to_numpy(copy=True)
    order = _order(list(given.index), regions)
    return given.to_numpy()[np.ix_(order, order)]


def read_populations(source: Any, regions: Sequence[str], notes: Notes | None = None) -> Floats:
    """Read the number of people in each region of the cases.

    Parameters
    ----------
    source : path, DataFrame, mapping, Series or sequence
        Any table that `read_places` takes, numbers by name, or numbers in the order of `regions`.
    regions : sequence of str
        The regions of the cases.
    notes : Notes, optional
        Collects how the source was read. Without it, each warning is issued as a `DataWarning`.

    Returns
    -------
    ndarray of shape (region,)

    Examples
    --------
    >>> read_populations({"B": 700, "A": 500, "C": 900}, ["A", "B"])
    array([500., 700.])
    """
    found, wanted = notes or Notes(), Wanted("populations", list(regions), only=True)
    if isinstance(source, xr.DataArray | xr.Dataset):
        source = source.to_pandas()
    if isinstance(source, Mapping | pd.Series):
        values = _numbers(_by_name(source, wanted, found))
    elif isinstance(source, list | tuple | np.ndarray):
        values = _numbers(source)
    else:
        people = places_table(source, wanted, found)["population"]
        values = people.to_numpy()[_order(list(people.index), regions)]
    if values.shape != (len(regions),):
        raise InputError(
            f"populations holds {values.size} numbers, and the cases have {len(regions)} regions. "
            "Give one for each, by name or in the order of Cases.regions."
        )
    if (wrong := ~(np.isfinite(values) & (values > 0))).any():
        raise InputError(
            f"populations: the population of {quote(regions[int(wrong.argmax())])} is missing or "
            "not greater than 0. Give its number of people."
        )
    if notes is None:
        found.issue_warnings()
    return values


def _order(labels: list[str], regions: Sequence[str]) -> list[int]:
    position = {name_key(label): at for at, label in enumerate(labels)}
    return [position[name_key(region)] for region in regions]


def _by_name(source: Any, wanted: Wanted, notes: Notes) -> list[Any]:
    entries = list(source.items())
    labels = [cell_text(label) for label, _ in entries]
    kept = wanted.keep("populations", labels, notes, "entry")
    if (twice := pd.Index(map(name_key, labels)).duplicated() & kept).any():
        raise InputError(
            f"populations has more than one entry for {quote(labels[twice.argmax()])}. Remove one."
        )
    return [entries[at][1] for at in _order(labels, wanted.places)]


def _numbers(given: Any) -> Floats:
    try:
        return np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError("populations must be numbers. Give each region's people.") from None
