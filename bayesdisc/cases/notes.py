"""The record of what was inferred, dropped or repaired, and the wording that messages share."""

import warnings
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from html import escape
from typing import Any

import pandas as pd

from bayesdisc.errors import DataWarning, InputError

NOTE_COLUMNS = ["level", "code", "message"]


class Notes:
    """Collects notes in the order that they arise."""

    def __init__(self) -> None:
        self._rows: list[tuple[str, str, str]] = []

    def info(self, code: str, message: str) -> None:
        """Record how the source was read."""
        self._rows.append(("info", code, message))

    def warn(self, code: str, message: str) -> None:
        """Record something that can change a result, so the user should look."""
        self._rows.append(("warning", code, message))

    def detail(self, code: str, message: str) -> None:
        """Record what is too plain to mention unless the user asks how a file was read."""
        self._rows.append(("detail", code, message))

    def has(self, code: str) -> bool:
        return any(each == code for _, each, _ in self._rows)

    def messages(self, level: str) -> list[str]:
        """Give the messages of one level, "info" or "warning", without repeats."""
        return list(dict.fromkeys(message for each, _, message in self._rows if each == level))

    def issue_warnings(self) -> None:
        """Issue each warning as a `DataWarning`, from the line that called the caller."""
        for level, code, message in dict.fromkeys(self._rows):
            if level == "warning":
                warnings.warn(f"{message} [{code}]", DataWarning, stacklevel=3)

    def frame(self, after: pd.DataFrame | None = None) -> pd.DataFrame:
        """Give the notes as a table, following any earlier ones and without repeats."""
        earlier = [] if after is None else list(after[NOTE_COLUMNS].itertuples(False, None))
        rows = list(dict.fromkeys([*earlier, *self._rows]))
        return pd.DataFrame(rows, columns=NOTE_COLUMNS, dtype=object)


def shorten(value: Any, most: int = 60) -> str:
    """Make a cell fit on part of one line, with nothing that a terminal would act on."""
    text = str(value)
    if len(text) > most:
        text = text[: most - 3] + "..."
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def quote(value: Any) -> str:
    return f"'{shorten(value)}'"


def listing(items: Iterable[Any], most: int = 6, *, quoted: bool = False) -> str:
    """Write "a, b and c", cutting a long list short."""
    values = list(items)
    shown = [(quote if quoted else shorten)(value) for value in values[:most]]
    if len(values) > most:
        shown.append(f"{len(values) - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]])) or "none"


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def nearest(wanted: Any, names: Sequence[str]) -> str:
    """Write a sentence that offers the names closest to a mistyped one."""
    target = str(wanted).casefold()[:100]
    folded = {name.casefold()[:100]: name for name in names[:20_000]}
    close = get_close_matches(target, folded, n=3, cutoff=0.6)
    close += [name for name in folded if len(target) > 2 and target in name and name not in close]
    if close:
        return f"Nearest: {listing([folded[name] for name in close[:3]], quoted=True)}."
    return f"The choices are {listing(names, 12, quoted=True)}."


def refuse_unknown(names: Iterable[Any], known: Collection[str], what: str) -> None:
    for name in names:
        if not (isinstance(name, str) and name in known):
            raise InputError(f"unknown {what} {quote(name)}. {nearest(name, list(known))}")


def notebook_html(headlines: Iterable[str], body: str) -> str:
    """`body` is markup. The classes stop a notebook from typesetting a name such as $x_$."""
    strong = "".join(f"<p><strong>{escape(line)}</strong></p>" for line in headlines)
    return f'<div class="tex2jax_ignore mathjax_ignore">{strong}{body}</div>'


def warnings_html(warnings: Iterable[str]) -> str:
    return "".join(f"<p><strong>Warning:</strong> {escape(each)}</p>" for each in warnings)
