"""Tables on standard output, in which a user's text is never markup."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bayesdisc.cases.notes import shorten


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], *, words: Collection[str] = ()
) -> None:
    """The first column and those in `words` hold text, and wrap; the others hold numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading in headings:
        if heading == headings[0] or heading in words:
            table.add_column(Text(heading), overflow="fold")
        else:
            table.add_column(Text(heading), justify="right", no_wrap=True)
    for row in rows:
        table.add_row(*(Text(shorten(cell, 200)) for cell in row))
    Console().print(table)


def print_text(text: str = "", style: str = "") -> None:
    Console().print(Text(text, style))


def show_score(row: Mapping[str, float], column: str) -> str:
    value = row.get(column, math.nan)
    if math.isnan(value):
        return "-"
    if f"{column}_lower" in row:
        ends = (f"{row[f'{column}_{end}']:.2f}".removeprefix("0") for end in ("lower", "upper"))
        return f"{value:.2f} {'–'.join(ends)}"
    return str(value) if isinstance(value, int) else f"{value:.2f}"
