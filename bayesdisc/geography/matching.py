"""Matching the names in the cases, or in the travel, to a table of places."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from bayesdisc.cases.names import name_key
from bayesdisc.cases.notes import listing, quote
from bayesdisc.errors import InputError
from bayesdisc.geography.world.countries import country_code, meaning_of


class Match(NamedTuple):
    """What one name turned out to be."""

    kind: str  # "place", "unknown", or a kind of `Meaning` that is not one country
    places: tuple[int, ...] = ()  # the one that it is, or those that it may be or overlaps

    @property
    def place(self) -> int:
        return self.places[0] if self.kind == "place" else -1


def holds_countries(places: pd.DataFrame) -> bool:
    """Tell whether a table is the world's, or a part of it, so that any spelling will do."""
    return "code" in places and all(
        country_code(name) == code for name, code in zip(places.index, places["code"], strict=True)
    )


def match_names(names: Sequence[str], places: pd.DataFrame) -> list[Match]:
    if holds_countries(places):
        return _match_countries(names, places)
    by_name, by_code = (
        {name_key(label): at for at, label in enumerate(labels)}
        for labels in (places.index, places.get("code", []))
    )
    keys = [name_key(name) for name in names]
    # Names and codes are not mixed: place "2" may have the code "1".
    known = max(by_name, by_code, key=lambda labels: sum(key in labels for key in keys))
    return [Match("place", (known[key],)) if key in known else Match("unknown") for key in keys]


def _match_countries(names: Sequence[str], places: pd.DataFrame) -> list[Match]:
    position = {code: at for at, code in enumerate(places["code"])}
    listed = set(map(country_code, names))
    matches = []
    for meaning in map(meaning_of, names):
        kind, codes = meaning or ("unknown", ())
        if kind == "ambiguous" and len(left := set(codes) - listed) == 1:
            kind, codes = "country", tuple(left)
        found = tuple(position[code] for code in codes if code in position)
        if kind in ("country", "ambiguous") and not found:
            kind = "unknown"
        matches.append(Match("place" if kind == "country" else kind, found))
    return matches


def require_unambiguous(
    names: Sequence[str], matches: Sequence[Match], places: pd.DataFrame, *, in_cases: bool
) -> None:
    """Refuse a name that could be two places, and two names for one place."""
    where = "the cases" if in_cases else "the travel"
    first: dict[int, str] = {}
    for name, match in zip(names, matches, strict=False):
        if match.kind == "ambiguous":
            choices = " or ".join(quote(places.index[at]) for at in match.places)
            other = f", or leave it out with --exclude {quote(name)}" if in_cases else ""
            raise InputError(
                f"{quote(name)} in {where} could be {choices}. Replace it there with the name that "
                f"you mean{other}."
            )
        if match.place >= 0 and first.setdefault(match.place, name) != name:
            other = ", or leave one out with --exclude" if in_cases else ""
            raise InputError(
                f"{listing([first[match.place], name], quoted=True)} in {where} are both "
                f"{places.index[match.place]}. Give their rows one name{other}."
            )
