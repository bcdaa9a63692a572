"""The options that several commands share."""

import json
from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any

import typer

import bayesdisc
from bayesdisc.errors import InputError

if TYPE_CHECKING:
    from bayesdisc.simulation import Reporting


def whole_number(metavar: str, text: str, least: int = 1) -> Any:
    return typer.Option(metavar=metavar, min=least, help=text)


Model = Annotated[
    str | None, typer.Option(metavar="NAME", help="A model's name, or its specification file.")
]
Draws = Annotated[int | None, whole_number("N", "Draws to keep from each chain.")]
Chains = Annotated[int | None, whole_number("N", "Independent chains.")]
MaxEffort = Annotated[
    float | None, whole_number("N", "Run an unconverged fit on, to N times the work.")
]
Seed = Annotated[int, whole_number("N", "The seed of every fit.", least=0)]
Workers = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Local processes; one for each core by default."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A Dask scheduler, in place of local processes."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier output files.")]


def given(**options: Any) -> dict[str, Any]:
    """Those that the user set, so that each default lives only in its Python function."""
    return {name: value for name, value in options.items() if value is not None}


def parse_reporting(settings: list[str] | None) -> "Reporting":
    """From NAME=VALUE, with a number, a range LOW:HIGH, true or false."""
    from bayesdisc.cases.notes import quote, refuse_unknown

    known = [each.name for each in fields(bayesdisc.Reporting)]
    faults: dict[str, Any] = {}
    for setting in settings or []:
        name, _, text = setting.partition("=")
        name = name.strip().replace("-", "_")
        refuse_unknown([name], known, "fault in --reporting,")
        try:
            values = [json.loads(part) for part in text.lower().split(":")]
        except ValueError:
            raise InputError(
                f"--reporting is {quote(setting)}. Write it as in fraction=0.6, "
                "fraction=0.3:0.9 or weekend_catch_up=true."
            ) from None
        faults[name] = values[0] if len(values) == 1 else values
    return bayesdisc.Reporting(**faults)
