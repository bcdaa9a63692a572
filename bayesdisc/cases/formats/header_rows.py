"""Headers of more than one row: years over weeks, and groups over their columns."""

from collections import Counter
from itertools import pairwise

from bayesdisc.cases import vocabulary as terms
from bayesdisc.cases.names import tidy
from bayesdisc.cases.table import repeats_a_name
from bayesdisc.cases.values.date_formats import looks_like_date, read_label, read_year, with_year
from bayesdisc.cases.values.new_year import fill_years
from bayesdisc.cases.values.numbers import is_missing, looks_like_count

Row = list[str]


def join_year_row(upper: Row, lower: Row) -> Row | None:
    """Make one row of a row of years and a row of weeks or months. None if they are not that."""
    for years, labels in ((upper, lower), (lower, upper)):
        written = [at for at, cell in enumerate(years) if read_year(cell)]
        if not written or (years is lower and years[0] and not terms.YEAR.fits(years[0])):
            continue
        years, written[0] = _from_first_label(years, labels, written[0])
        filled = fill_years(years, labels)
        stamps = {at: read_label(labels[at]) for at in range(written[0], len(years))}
        numbers = {
            at: stamp.parts[0]
            for at, stamp in stamps.items()
            if stamp and stamp.form in ("step", "number") and read_year(filled[at])
        }
        # Counts under a header of years neither count up nor share a year.
        rising = [
            after in (before + 1, 1) and after != before
            for before, after in pairwise(numbers.values())
        ]
        if 2 * sum(rising) <= len(rising) or len({filled[at] for at in numbers}) == len(numbers):
            continue
        corner = " ".join(labels[: written[0]])
        unit = "week" if terms.WEEK.fits(corner) else "month" if terms.MONTH.fits(corner) else ""
        joined = [_corner(*cells) for cells in zip(labels, years, strict=True)]
        for at in range(written[0], len(years)):
            if at in numbers:
                joined[at] = with_year(filled[at], labels[at], unit)
            elif read_year(years[at]):
                joined[at] = labels[at]
        return joined
    return None


def _from_first_label(years: Row, labels: Row, written: int) -> tuple[Row, int]:
    """Give a year to the weeks left of the first that is written: its own, or the one before."""
    numbers: list[int] = []
    for label in reversed(labels[1 : written + 1]):
        if not (stamp := read_label(label)) or stamp.form not in ("step", "number"):
            break
        numbers.insert(0, stamp.parts[0])
    if len(numbers) < 2:
        return years, written
    first, year = written + 1 - len(numbers), years[written]
    if numbers != sorted(numbers) and year.isdigit():
        year = str(int(year) - 1)
    return [*years[:first], year, *years[first + 1 :]], first


def _corner(*cells: str) -> str:
    """Left of the times, "Year" and "Week" are the titles of the rows and not of the column."""
    return next((cell for cell in cells if cell and not terms.TIME.is_all_of(cell)), "")


def is_subheader(upper: Row, lower: Row, below: list[Row]) -> bool:
    """Tell whether `lower` names the columns within groups, as "Cases" and "Deaths" do."""
    labels = {at: cell for at, cell in enumerate(lower) if not is_missing(cell)}
    if any(cell.isdecimal() or looks_like_date(cell) for cell in labels.values()):
        return False
    uses = Counter(labels.values())
    repeated = [at for at, cell in labels.items() if uses[cell] > 1]
    groups = [upper[at] for at in repeated]
    return (
        any(groups)
        and (repeats_a_name(groups) or any(not upper[at] for at in labels if at >= repeated[0]))
        and not all(looks_like_count(labels[at]) for at in repeated)
        and any(looks_like_count(row[at]) for row in below for at in repeated[:20])
    )


def full_names(above: Row, names: Row) -> tuple[Row, dict[str, tuple[str, str]]]:
    """Complete the names from the row of groups above, where they repeat or are empty.

    Also give the group and the name within it of each column that has both.
    """
    if sum(map(bool, above)) < 2:
        return names, {}
    if not repeats_a_name(names):
        return [name or group for name, group in zip(names, above, strict=True)], {}
    uses, full, levels = Counter(names), [], {}
    groups = above[:1]
    for cell in above[1:]:
        groups.append(cell or groups[-1])
    for name, group, own in zip(names, groups, above, strict=True):
        grouped = uses[name] > 1 or terms.OTHER_OUTCOME.is_all_of(name)
        full.append(f"{name}, {group}" if name and group and grouped else name or own)
        if full[-1] not in (name, own):
            levels[tidy(full[-1])] = tidy(group), tidy(name)
    return full, levels
