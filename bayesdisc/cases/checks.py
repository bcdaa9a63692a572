"""Signs that the counts are not what they were declared to be. Nothing here changes a count."""

import numpy as np
import pandas as pd

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.cases import Cases
from bayesdisc.cases.layout.count_column import declared_kind, is_measure
from bayesdisc.cases.layout.region_column import note_lookalikes
from bayesdisc.cases.notes import Notes, listing, plural, quote, shorten
from bayesdisc.cases.selection import MONTH_DAYS, show_time
from bayesdisc.cases.table import Floats, Mask
from bayesdisc.cases.values.numbers import is_missing

_FEWEST_CHANGES = 10
_TOTAL_TOLERANCE = 0.02


def check_counts(cases: Cases, measure: str, notes: Notes) -> None:
    """Note whatever in `cases` deserves a look. `measure` is the source's name for the counts."""
    values = cases.counts.values
    # Each change is from the region's previous report, however long ago.
    changes = np.full_like(values, np.nan)
    changes[1:] = values[1:] - pd.DataFrame(values[:-1]).ffill().to_numpy()
    note_lookalikes(cases.regions, notes)
    _note_unreported(cases, notes)
    _note_spacing(cases, notes)
    _note_totals(cases, notes)
    _note_non_places(cases, notes)
    _note_wrong_kind(cases, changes, measure, notes)
    if (fractional := np.abs(values - np.rint(values)) > 0).any():
        notes.warn(
            "fractional_counts",
            f"Found {_describe(cases, fractional, 'count')} with a fraction. The models need "
            "numbers of people, not rates; check --count and --decimal.",
        )
    if cases.kind == "incidence" and (values < 0).any():
        found = _describe(cases, values < 0, "negative count")
        notes.warn("negative_counts", f"Kept {found}; these are usually corrections.")
    if cases.kind == "cumulative" and (changes < 0).any():
        found = _describe(cases, changes < 0, "fall", by=-changes)
        notes.warn("falling_cumulative", f"Kept {found} in the cumulative counts.")
    if cases.kind != "prevalence" and cases.period == 1:
        _note_weekly_batches(cases, values if cases.kind == "incidence" else changes, notes)


def _describe(cases: Cases, found: Mask, noun: str, by: Floats | None = None) -> str:
    """Count the cells found, and show the first, or the largest `by` some size."""
    where = found.argmax() if by is None else np.where(found, by, -np.inf).argmax()
    row, column = np.unravel_index(where, found.shape)
    time = show_time(cases.counts["time"].values[row])
    region = shorten(cases.regions[column])
    if by is None:
        example = f"first: {region}, {cases.counts.values[row, column]:.10g} on {time}"
    else:
        example = f"largest: {region}, by {by[row, column]:.10g} on {time}"
    return f"{plural(int(found.sum()), noun)} ({example})"


def _names(cases: Cases, found: Mask) -> str:
    return listing(name for name, chosen in zip(cases.regions, found, strict=True) if chosen)


def _note_unreported(cases: Cases, notes: Notes) -> None:
    absent = np.isnan(cases.counts.values)
    if (silent := absent.all(axis=0)).any():
        notes.warn(
            "never_reported",
            f"No count is reported for {_names(cases, silent)}. That means no data, unless "
            "you write 0 where there were no cases, or give --places with --unlisted zero.",
        )
    if (gaps := absent & ~silent).any():
        omits_zeros = not (cases.counts.values == 0).any() and cases.kind != "cumulative"
        may_fill = not (notes.has("zeros_filled") or notes.has("mixed_periods"))
        (notes.warn if omits_zeros else notes.info)(
            "not_reported",
            f"{gaps.sum():,} of {gaps.size:,} counts are not reported, in "
            f"{_names(cases, gaps.any(axis=0))}."
            + " If the source omits its zeros, use --fill-zeros."
            * may_fill,
        )


def _note_spacing(cases: Cases, notes: Notes) -> None:
    times, gaps, period = cases.counts["time"].values, np.diff(cases.days), cases.period
    if period == MONTH_DAYS:
        notes.warn(
            "monthly",
            f"The counts are monthly, and a month is taken as {period:.1f} days. That is longer "
            "than most infections last, so links will be hard to see.",
        )
    elif period != 1:
        notes.info("period", f"The counts are usually {period:g} days apart.")
    steps = gaps / period
    uneven = np.abs(steps - np.rint(steps)) > (0.1 if period == MONTH_DAYS else 0)
    uneven |= steps < 0.5
    if len(gaps) == 0 or not (uneven.any() or (steps > 1.5).any()):
        return
    at = int(gaps.argmax())
    longest = f"{show_time(times[at])} to {show_time(times[at + 1])}"
    if notes.has("stray_date"):
        return
    if gaps[at] > max(366, gaps.sum() / 2):
        notes.warn(
            "stray_date",
            f"Nothing is listed from {longest}. Look for a mistyped year, or use --start or --end.",
        )
    elif cases.kind == "incidence":
        notes.warn(
            "irregular_incidence" if uneven.any() else "time_gaps",
            f"The times are not evenly spaced (longest gap: {longest}), and each count is taken "
            f"to cover {period:g} day{'' if period == 1 else 's'}. If it covers all the time since "
            "the last report, give running totals and --kind cumulative.",
        )
    else:
        notes.info("time_gaps", f"The times are not evenly spaced (longest gap: {longest}).")


def _note_totals(cases: Cases, notes: Notes) -> None:
    values, names = np.nan_to_num(cases.counts.values), cases.regions
    totals = {name for name in names if terms.is_total(name)}
    # The largest regions are tried in turn, since a file may hold a country and the world.
    rest = values.sum(axis=1)
    sizes = values.sum(axis=0)
    for rank, column in enumerate(np.argsort(-sizes)[:3]):
        own = values[:, column]
        rest = rest - own
        if np.count_nonzero(sizes) - rank < 3 or np.count_nonzero(own) < 3 or sizes[column] < 20:
            break
        exact = np.array_equal(own, rest)
        close = np.abs(own - rest).sum() <= _TOTAL_TOLERANCE * np.abs(own).sum()
        if exact or close:
            totals.discard(names[column])
            notes.warn(
                "total_region",
                f"{quote(names[column])} is {'' if exact else 'nearly '}the total of the other "
                f"regions. Leave it out with --exclude {quote(names[column])}.",
            )
    if totals:
        notes.warn(
            "total_region",
            f"By its name, {listing(sorted(totals), quoted=True)} is a total of other regions. "
            "If so, leave it out with --exclude.",
        )


def _note_non_places(cases: Cases, notes: Notes) -> None:
    # Names in capitals are spared, since POP and LON are also the codes of places.
    if found := [
        name
        for name in cases.regions
        if terms.NOWHERE.is_all_of(name)
        or is_measure(name)
        or (name.startswith("#") and is_missing(name))
        or (terms.NOT_COUNT.is_all_of(name) and not name.isupper())
    ]:
        notes.warn(
            "not_a_place",
            f"By its name, {listing(found, quoted=True)} is not a place. "
            "If so, leave it out with --exclude.",
        )


def _note_wrong_kind(cases: Cases, changes: Floats, measure: str, notes: Notes) -> None:
    rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
    share = falls / max(rises + falls, 1)
    if rises + falls >= _FEWEST_CHANGES:
        if cases.kind == "cumulative" and share > 0.2:
            notes.warn(
                "looks_like_incidence",
                f"The counts were declared cumulative, but {share:.0%} of their changes are falls. "
                "If they are new cases, use --kind incidence.",
            )
        elif cases.kind != "cumulative" and share < (0.05 if cases.kind == "incidence" else 0.01):
            notes.warn(
                "looks_cumulative",
                f"The counts were declared {cases.kind}, but they hardly ever fall. "
                "If they are running totals, use --kind cumulative.",
            )
    if (announced := declared_kind(measure)) not in (None, cases.kind):
        notes.warn(
            "kind_mismatch",
            f"The name {quote(measure)} suggests --kind {announced}, not {cases.kind}.",
        )
    if terms.WINDOWED.fits(measure) and cases.period < 7:
        notes.warn(
            "looks_averaged",
            f"The name {quote(measure)} suggests a sum or average over several days. The models "
            "need each day's own count: choose that column with --count.",
        )
    if terms.OTHER_OUTCOME.fits(measure):
        notes.warn("not_cases", f"The name {quote(measure)} suggests that these are not cases.")


def _note_weekly_batches(cases: Cases, new: Floats, notes: Notes) -> None:
    """Find regions that report once a week, and write zero on the other days."""
    batched, days = np.zeros(new.shape[1], dtype=bool), cases.days
    first = len(days)
    for column, series in enumerate(new.T):
        reports = np.flatnonzero(series > 0)
        weekly = (np.diff(days[reports]) == 7) & (np.diff(reports) > 1) & (series[reports[1:]] >= 3)
        weekly &= series[reports[1:] - 1] == 0
        if (runs := weekly[:-1] & weekly[1:]).any() and runs.sum() + (weekly.all()) >= 2:
            batched[column], first = True, min(first, reports[runs.argmax()])
    if batched.any():
        notes.warn(
            "weekly_batches",
            f"New cases in {_names(cases, batched)} come once a week, with zeros between, from "
            f"{show_time(cases.counts['time'].values[first])}. Those look like weekly totals: "
            "give weekly counts for all regions, or stop before then with --end.",
        )
