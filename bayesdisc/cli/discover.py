"""`bayesdisc discover`: from a file of cases to the table and the report."""

from pathlib import Path
from typing import Annotated, Any

import typer

import bayesdisc
from bayesdisc.cli.model_flags import MODEL_PANEL, with_model_flags
from bayesdisc.cli.options import Overwrite, given
from bayesdisc.cli.outputs import (
    SOURCES_FILE,
    claim,
    plain_warnings,
    print_answer,
    print_json,
    result_files,
    write_result,
)
from bayesdisc.cli.reading import Reading, load_cases, with_reading_options
from bayesdisc.cli.terminal import FIRST_FIT, say
from bayesdisc.errors import InputError


def _model(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=MODEL_PANEL)


def _sampling(text: str, least: int = 1) -> Any:
    return typer.Option(metavar="N", min=least, help=text, rich_help_panel="Sampling")


@with_reading_options
@with_model_flags()
def discover(
    reading: Reading,
    model_arguments: dict[str, Any],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="For summary.csv, result.nc and report.html.")
    ],
    overwrite: Overwrite = False,
    json: Annotated[bool, typer.Option("--json", help="Print JSON in place of the table.")] = False,
    arrival_days: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="With --places: how far ahead the JSON looks."),
    ] = None,
    model: Annotated[
        str | None,
        _model("NAME", "source (with --places), surveillance (without), hidden, paper or a .toml."),
    ] = None,
    estimate: Annotated[str | None, _model("HOW", "posterior (the default) or map.")] = None,
    threshold: Annotated[
        list[str] | None,
        _model("NAME=VALUE", "For p_neighbor, ks, chauvenet or chauvenet_density. Repeatable."),
    ] = None,
    draws: Annotated[int | None, _sampling("Draws to keep from each chain.")] = None,
    tune: Annotated[int | None, _sampling("Draws to tune each chain on.", least=0)] = None,
    chains: Annotated[int | None, _sampling("Independent chains.")] = None,
    cores: Annotated[int | None, _sampling("Chains to run at once.")] = None,
    max_effort: Annotated[
        float | None, _sampling("Run an unconverged fit on, to N times the work.")
    ] = None,
    stop_when: Annotated[
        str | None,
        typer.Option(
            metavar="WHAT",
            help="converged (the default), or answer: p_hidden, p_neighbor and the rates alone.",
            rich_help_panel="Sampling",
        ),
    ] = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Keeps the chains. Repeat the command to go on.",
            rich_help_panel="Sampling",
        ),
    ] = None,
    seed: Annotated[int | None, _sampling("One seed gives one result.", least=0)] = None,
) -> None:
    """Look for a hidden source, name it with --places, print the table, and write the report."""
    options: dict[str, Any] = {
        **model_arguments,
        "model": model,
        "estimate": estimate,
        "thresholds": dict(map(_threshold, threshold)) if threshold else None,
        "draws": draws,
        "tune": tune,
        "chains": chains,
        "cores": cores,
        "max_effort": max_effort,
        "stop_when": stop_when,
        "checkpoint": checkpoint,
        "random_seed": seed,
    }
    cases = load_cases(reading)
    mapped = "places" in model_arguments
    if not mapped:  # the source model needs less
        cases.require_enough()
    claim(result_files(out) + [out / SOURCES_FILE] * mapped, overwrite)
    if not mapped:
        say("note", FIRST_FIT)
    with plain_warnings():
        result = bayesdisc.discover(cases, **given(**options))
        for note in result.notes:
            say("note", note)
        write_result(result, out)
    if json:
        print_json(result, arrival_days)
    else:
        print_answer(result)


def _threshold(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(
            f"--threshold is {text!r}. Write it as NAME=VALUE, such as ks=1.6."
        ) from None
