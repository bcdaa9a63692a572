"""Reading the numbers in tables of places and of travel."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayesdisc.cases.notes import Notes, quote
from bayesdisc.cases.table import Floats, Mask, Table, matches
from bayesdisc.cases.values.numbers import ascii_digits, is_missing, parse_counts
from bayesdisc.errors import InputError

_MAYBE_THOUSANDS = r"^[-+]?[1-9]\d{0,2}\.\d{3}$"
_DEGREES = re.compile(
    r"(?P<before>[NSEW])? ?(?P<sign>[-+])?(?P<degrees>\d*\.?\d+(E[-+]?\d+)?)\.? ?[°O]? ?"
    r"((?<=[°O ])(?P<minutes>[0-5]?\d(\.\d+)?) ?['′’] ?"
    r"((?P<seconds>[0-5]?\d(\.\d+)?) ?(\"|”|''|′′))?)? ?(?P<after>[NSEW])?"
)


def read_amounts(table: Table, columns: Sequence[int], notes: Notes) -> tuple[Floats, Mask]:
    """Give the columns as a (column, row) array, with NaN where there is no number.

    The second value is true where a cell holds a mark, such as "n/a" or "<5", and so is not merely
    empty.
    """
    shape = len(columns), len(table)
    cells = pa.concat_arrays([table.cells[column] for column in columns])
    if (plain := _plain_numbers(cells)) is not None:
        return plain.reshape(shape).copy(), np.zeros(shape, dtype=bool)

    def place(at: int) -> str:
        return table.place(at % len(table), columns[at // len(table)])

    found = Notes()
    try:
        counts = parse_counts(table.stack(columns), place, found, None, table.delimiter)
    except InputError as error:  # its remedies are options of the file of cases
        problem, _, remedy = str(error).rpartition(". ")
        if "--decimal" in remedy:
            remedy = (
                "To settle the decimal mark, write thousands with no separator, or give one "
                "decimal a fourth digit."
            )
        elif "--count" in remedy:
            problem, remedy = problem.replace("not a count", "not a number"), "Correct the cell."
        raise InputError(f"{problem}. {remedy}") from None
    for _, code, message in found.frame().itertuples(index=False):
        if code == "number_format":
            notes.info(code, f"{table.source}: {message.partition(', and the other')[0]}.")
    return counts.values.reshape(shape), (np.isnan(counts.values) & ~counts.omitted).reshape(shape)


def _plain_numbers(cells: pa.Array) -> Floats | None:
    """Cast millions of cells at once, where each has only one reading."""
    empty = pc.equal(cells, "")
    try:
        filled = pc.if_else(empty, None, cells) if empty.true_count else cells
        numbers = filled.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    if np.isfinite(numbers).sum() < empty.false_count:
        return None
    if b"." not in cells.buffers()[2].to_pybytes():  # far quicker than a search of each cell
        return numbers
    for some in (cells[:10_000], cells):
        if not matches(some.filter(pc.match_substring(some, ".")), _MAYBE_THOUSANDS).all():
            return numbers
    return None


def read_degrees(table: Table, column: int, hemispheres: str) -> Floats:
    """Read "-12.5", "12,5 S" or "12°30'S"; NaN if empty. `hemispheres` is "NS" or "EW"."""
    cells = table.column(column)
    values = np.full(len(cells.texts), np.nan)
    for code, text in enumerate(cells.texts):
        if is_missing(text):
            continue
        # No coordinate has thousands, so a comma is a decimal one.
        parts = _DEGREES.fullmatch(ascii_digits(text[:100]).upper().replace(",", "."))
        side = (parts["before"] or "") + (parts["after"] or "") if parts else ""
        if not parts or side not in ("", *hemispheres) or (side and parts["sign"]):
            raise InputError(
                f"{table.place(cells.first_row(code), column)}: {quote(text)} is not a "
                f"{'latitude' if hemispheres == 'NS' else 'longitude'}. Write it in decimal "
                "degrees, such as -12.5."
            )
        degrees, minutes, seconds = (
            float(parts[n] or 0) for n in ("degrees", "minutes", "seconds")
        )
        negative = parts["sign"] == "-" or side == hemispheres[1]
        values[code] = (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)
    return values[cells.codes]
