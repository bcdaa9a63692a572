"""The answer in plain words, for a fit that weighs places on a map."""

from typing import NamedTuple

import pandas as pd

from bayesdisc.cases.notes import plural, shorten
from bayesdisc.report.fit import Fit, named_place
from bayesdisc.report.numbers import LIKELY, UNLIKELY, names, percent, rough
from bayesdisc.report.tables import BAND

NO_PROOF = (
    "This is a pattern in counts and travel, and no proof of where the outbreak began or that "
    "anyone withheld cases."
)
_FOR_A_SIZE = {
    "travel_per_day": "travelers a day (--travel with --travel-per-day)",
    "detection_window": "the days for which a case can be found abroad (--detection-window)",
}
_PROBABLE = 0.7
_SMALL_SET = 5


class Answer(NamedTuple):
    headline: str
    details: list[str]


def source_answer(fit: Fit, sources: pd.DataFrame) -> Answer:
    p_hidden, p_elsewhere = fit.p_hidden or 0.0, fit.p_elsewhere or 0.0
    place, given = named_place(sources["p_source"], p_elsewhere), fit.settings["specification"]
    if given["source"] is not None:
        where = f"You gave {shorten(given['source'])} as the source."
    elif place is not None:
        chance = sources.loc[place, "p_source"]
        verb = "is very likely" if chance >= LIKELY else "is most likely"
        where = f"It {verb} {shorten(place)} ({percent(chance)})."
    elif p_elsewhere >= 0.5:
        where = "No place on the map explains the cases."
    else:
        where = "No one place stands out."
    details = [
        assumed(fit, sources),
        f"The probability that the source has no data, reports far fewer cases than its exports "
        f"imply, or lies outside the map is {percent(p_hidden)}.",
    ]
    if place is not None and given["source"] is None:
        details += [*_about(place, sources), *_credible_set(sources), NO_PROOF]
    if place is not None:
        details.append(size_sentence(fit, sources))
    if p_elsewhere > UNLIKELY:
        details.append(
            f"With a probability of {percent(p_elsewhere)}, the cases came from outside the map. "
            "A disease that was already everywhere would leave the same pattern."
        )
    summary = fit.summary()
    if len(flagged := summary.index[summary["flagged"]]):
        details.append(f"Flagged as seeded directly by a hidden source: {names(flagged)}.")
    return Answer(f"{_whether(p_hidden)} {where}", details)


def assumed(fit: Fit, sources: pd.DataFrame) -> str:
    """What was taken of the places without counts, on which the answer rests."""
    no_data = sources.index[~sources["has_data"]]
    if fit.settings["specification"]["unlisted"] == "zero":
        taken = "Places that the counts do not list were taken to have reported no case"
        return f"{taken}; no data for {names(no_data)}." if len(no_data) else f"{taken}."
    if not len(no_data):
        return "Every place on the map has counts."
    return (
        f"{plural(len(no_data), 'place')} without counts {'was' if len(no_data) == 1 else 'were'} "
        "taken to have no data, and not to have no case."
    )


def size_sentence(fit: Fit, sources: pd.DataFrame) -> str:
    """The likeliest place's size if it is known, and else its exports and what is needed."""
    row, start = sources.iloc[0], f"If {shorten(sources.index[0])} is the source, it has"

    def cases(name: str, when: str = "") -> str:
        middle, lower, upper = (rough(row[name + end]) for end in BAND)
        return f"about {middle} cases{when} (90% credible interval: {lower} to {upper})"

    if pd.notna(row["size"]):
        return f"{start} had {cases('size', ' so far')}."
    needed = [text for name, text in _FOR_A_SIZE.items() if name not in fit.settings["sizes"]]
    needs = " and ".join(needed) or "travel from it to a region with data"
    return f"{start} exported {cases('exported')}. Its size in people needs {needs}."


def _whether(p_hidden: float) -> str:
    if p_hidden >= LIKELY:
        return "The source is very likely hidden."
    if p_hidden >= _PROBABLE:
        return "The source is probably hidden."
    if p_hidden > 1 - _PROBABLE:
        return "The counts do not settle whether the source is hidden."
    if p_hidden > UNLIKELY:
        return "The source is probably not hidden."
    return "The source is very likely not hidden."


def _about(place: str, sources: pd.DataFrame) -> list[str]:
    row = sources.loc[place]
    if not row["has_data"]:
        return [f"There are no counts from {shorten(place)}."]
    reported = f"{shorten(place)} reports {plural(round(row['reported']), 'case')}"
    if row["p_underreports"] > row["p_source"] / 2:
        return [f"{reported}, far fewer than the pattern elsewhere implies."]
    return [f"{reported}, about as many as a source would."]


def _credible_set(sources: pd.DataFrame) -> list[str]:
    inside = sources.index[sources["in_credible_set"]]
    if len(inside) < 2:
        return []
    listed = names(inside) if len(inside) <= _SMALL_SET else plural(len(inside), "place")
    short = sources.loc[inside, "p_source"].sum() < LIKELY
    outside = ", with a source outside the map" if short else ""
    return [f"The 90% credible set holds {listed}{outside}."]
