"""What a table of places, travel or links is read for, and which of its names count."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import compress

import numpy as np

from bayesdisc.cases.names import name_key
from bayesdisc.cases.notes import Notes, listing, nearest, plural, quote
from bayesdisc.cases.table import Mask
from bayesdisc.errors import InputError

_MOST_STRANGERS = 200  # comparing names is slow, and so many are no slips


@dataclass(frozen=True)
class Wanted:
    what: str
    """The argument that the table was given as, such as "travel" or "adjacency"."""
    places: Sequence[str] = ()
    """Names that help to find the columns that hold them."""
    only: bool = False
    """Whether each of `places` must be there, and all others are left out unread."""

    @cached_property
    def keys(self) -> set[str]:
        return set(map(name_key, self.places))

    @property
    def is_links(self) -> bool:
        return self.what in ("links", "adjacency")

    def keep(self, source: str, labels: Sequence[str], notes: Notes, side: str = "row") -> Mask:
        """Mark the labels to read. A `side` of "pair" says that a stranger may be a slip."""
        if not self.only:
            return np.ones(len(labels), dtype=bool)
        keys = [name_key(label) for label in labels]
        kept = np.array([key in self.keys for key in keys], dtype=bool)
        strangers = list(dict.fromkeys(filter(None, compress(labels, ~kept))))
        if lacking := self.keys - set(keys):
            absent = [place for place in self.places if name_key(place) in lacking]
            offer = f" {nearest(absent[0], strangers)}" if strangers else ""
            zeros = "" if self.what == "populations" else ", with zeros if need be"
            raise InputError(
                f"{source} has no {side.replace('pair', 'row')} for {listing(absent, quoted=True)}."
                f"{offer} Spell each region as the cases do and give it{zeros}, or leave it out "
                "with --exclude."
            )
        note_strangers(self.what, strangers, self.places if side == "pair" else [], notes)
        return kept


def note_strangers(what: str, strangers: list[str], places: Sequence[str], notes: Notes) -> None:
    """Say which names matched no place, and warn of those that resemble one of `places`."""
    if strangers:
        notes.info(
            f"unmatched_{what}",
            f"Left out the {what} of {plural(len(strangers), 'name')} that matched no place: "
            f"{listing(strangers, 12, quoted=True)}.",
        )
    spellings = {name_key(place): place for place in places}
    most = min(_MOST_STRANGERS, 150_000 // max(len(places), 1))
    alike = [
        f"{quote(stranger)} (like {quote(spellings[close[0]])})"
        for stranger in strangers[:most]
        if (close := get_close_matches(name_key(stranger), spellings, n=1, cutoff=0.8))
    ]
    if alike:
        notes.warn(
            "similar_name",
            f"Left out the {what} of {listing(alike, 3)}. If that is one of the places, spell it "
            "as they do.",
        )
