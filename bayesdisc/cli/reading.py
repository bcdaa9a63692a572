"""The options for reading cases, shared by every command that takes a file of them.

A command declares a first parameter of type `Reading`, and is decorated::

    @with_reading_options
    def discover(reading: Reading, out: Annotated[Path, typer.Option()]) -> None:
        cases = load_cases(reading)
"""

import functools
import inspect
import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bayesdisc.cli.terminal import say
from bayesdisc.errors import DataWarning, InputError

if TYPE_CHECKING:
    import pandas as pd

    from bayesdisc.cases import Cases

_COLUMNS = "What the file holds"
_SELECTION = "What to keep"
_WRITING = "How the file is written"


def _option(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(
        *names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False
    )


@dataclass(frozen=True)
class Reading:
    """A file of cases, and what the user said about it."""

    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="CSV, TSV, Excel or Parquet, plain or packed; - for standard input.",
        ),
    ]
    kind: Annotated[
        str,
        _option(
            _COLUMNS,
            "KIND",
            "prevalence (infectious now), incidence (new in the period), cumulative, or linelist "
            "(a row for each case).",
            "--kind",
        ),
    ]
    date: Annotated[
        list[str] | None,
        _option(_COLUMNS, "COLUMN", "The times. Repeat it for parts, such as a year and a week."),
    ] = None
    region: Annotated[
        list[str] | None,
        _option(_COLUMNS, "COLUMN", "The regions. Repeat it for, say, county and then state."),
    ] = None
    count: Annotated[str | None, _option(_COLUMNS, "COLUMN", "The counts.")] = None
    repeats: Annotated[
        str | None,
        _option(
            _COLUMNS,
            "HOW",
            "For rows of one region and time: sum (towns, age groups), first, last or max.",
        ),
    ] = None
    fill_zeros: Annotated[
        bool,
        _option(_COLUMNS, None, "Take absent rows and empty cells as zero.", "--fill-zeros"),
    ] = False
    where: Annotated[
        list[str] | None,
        _option(_SELECTION, "COLUMN=VALUE", "Keep the rows that match. Repeatable."),
    ] = None
    only: Annotated[
        list[str] | None, _option(_SELECTION, "NAME", "Keep this region. Repeatable.")
    ] = None
    exclude: Annotated[
        list[str] | None, _option(_SELECTION, "NAME", "Leave out this region. Repeatable.")
    ] = None
    start: Annotated[
        str | None, _option(_SELECTION, "DATE", "The first date (2020-03-31) or step to keep.")
    ] = None
    end: Annotated[str | None, _option(_SELECTION, "DATE", "The last date or step to keep.")] = None
    min_cases: Annotated[
        float | None,
        _option(
            _SELECTION, "N", "Keep regions with this total by the end (prevalence: this peak)."
        ),
    ] = None
    dayfirst: Annotated[
        bool | None,
        _option(_WRITING, None, "Whether 03/04/2020 is in April.", "--dayfirst/--monthfirst"),
    ] = None
    weeks: Annotated[str | None, _option(_WRITING, "SYSTEM", "Week numbers: iso or mmwr.")] = None
    decimal: Annotated[str | None, _option(_WRITING, "MARK", "Decimal mark: point or comma.")] = (
        None
    )
    encoding: Annotated[str | None, _option(_WRITING, "NAME", "Such as cp1252.")] = None
    sheet: Annotated[
        str | None, _option(_WRITING, "NAME", "The sheet of a workbook, or the file in a zip.")
    ] = None


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `Reading` in place of the command's first parameter.

    If that parameter's default is None, the command can run without a file of cases.
    """
    shared = dict(inspect.signature(Reading).parameters)
    first, *own = inspect.signature(command, eval_str=True).parameters.values()
    if first.default is None:
        shared |= {name: shared[name].replace(default=None) for name in ("file", "kind")}

    @functools.wraps(command)
    def run(**options: Any) -> None:
        given = {name: options.pop(name) for name in shared}
        if given["file"] is not None:
            if given["kind"] is None:
                raise InputError(
                    "Say what the counts are with --kind: prevalence, incidence, cumulative or "
                    "linelist."
                )
            return command(Reading(**given), **options)
        for name, value in given.items():
            if value not in (shared[name].default, []):
                raise InputError(
                    f"--{name.replace('_', '-')} describes a file of counts. Give that file too, "
                    "or leave the option out."
                )
        return command(None, **options)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*shared.values(), *own)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def load_cases(reading: Reading) -> "Cases":
    """Read the cases, and print their notes on standard error."""
    from bayesdisc.cases import read_cases

    options = {name: value for name, value in asdict(reading).items() if value not in (None, [])}
    file, min_cases = options.pop("file"), options.pop("min_cases", None)
    options["where"] = _parse_where(reading.where or [])
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # printed below
        cases = read_cases(file, **options).select(min_cases=min_cases)
    say_notes(cases.notes)
    return cases


def say_notes(notes: "pd.DataFrame") -> None:
    for level, code, message in notes.itertuples(index=False):
        say("warning" if level == "warning" else "note", f"{message} [{code}]")


def _parse_where(conditions: list[str]) -> dict[str, list[str]]:
    where: dict[str, list[str]] = {}
    for condition in conditions:
        column, equals, value = condition.partition("=")
        if not equals or not column:
            raise InputError(f"--where is {condition!r}. Write it as COLUMN=VALUE.")
        where.setdefault(column, []).append(value)
    return where
