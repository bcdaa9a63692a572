"""`bayesdisc discover`: from a file of cases to the table and the report."""

from pathlib import Path
from typing import Annotated, Any

import typer

import bayesdisc
from bayesdisc.cli.options import Overwrite, Places, Source, Unlisted, given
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
    return typer.Option(metavar=metavar, help=text, rich_help_panel="The model")


def _known(text: str) -> Any:
    panel = "What you know: a number fixes it, and LOW:HIGH is a 95% range"
    return typer.Option(metavar="VALUE", help=text, rich_help_panel=panel)


def _sampling(text: str, least: int = 1) -> Any:
    return typer.Option(metavar="N", min=least, help=text, rich_help_panel="Sampling")


@with_reading_options
def discover(
    reading: Reading,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="For summary.csv, result.nc and report.html.")
    ],
    overwrite: Overwrite = False,
    json: Annotated[bool, typer.Option("--json", help="Print JSON in place of the table.")] = False,
    places: Places = None,
    unlisted: Unlisted = None,
    source: Source = None,
    model: Annotated[
        str | None,
        _model("NAME", "source (with --places), surveillance (without), hidden, paper or a .toml."),
    ] = None,
    links: Annotated[str | None, _model("FILE", "The known links among the regions.")] = None,
    travel: Annotated[str | None, _model("FILE", "Known traffic, origin by destination.")] = None,
    adjacency: Annotated[str | None, _model("FILE", "Shared borders: likely links.")] = None,
    populations: Annotated[str | None, _model("FILE", "Each region's people.")] = None,
    imported: Annotated[str | None, _model("FILE", "New cases known to be from outside.")] = None,
    smooth: Annotated[int | None, _model("N", "The window of a moving average.")] = None,
    estimate: Annotated[str | None, _model("HOW", "posterior (the default) or map.")] = None,
    threshold: Annotated[
        list[str] | None,
        _model("NAME=VALUE", "For p_neighbor, ks, chauvenet or chauvenet_density. Repeatable."),
    ] = None,
    generation_time: Annotated[str | None, _known("In days; with --places.")] = None,
    prior_p_hidden: Annotated[
        float | None, _model("P", "The probability of a hidden source, before the counts.")
    ] = None,
    infectious_period: Annotated[str | None, _known("In days; in place of --beta.")] = None,
    reproduction_number: Annotated[str | None, _known("In place of --alpha.")] = None,
    doubling_time: Annotated[str | None, _known("In days; in place of --alpha.")] = None,
    alpha: Annotated[str | None, _known("The daily rate of infection.")] = None,
    beta: Annotated[str | None, _known("The daily rate of recovery.")] = None,
    gamma: Annotated[str | None, _known("The daily rate of travel.")] = None,
    reporting_fraction: Annotated[str | None, _known("The share of cases reported.")] = None,
    draws: Annotated[int | None, _sampling("Draws to keep from each chain.")] = None,
    tune: Annotated[int | None, _sampling("Draws to tune each chain on.", least=0)] = None,
    chains: Annotated[int | None, _sampling("Independent chains.")] = None,
    cores: Annotated[int | None, _sampling("Chains to run at once.")] = None,
    max_effort: Annotated[
        float | None, _sampling("Run an unconverged fit on, to N times the work.")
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
    known = {
        "generation_time": generation_time,
        "infectious_period": infectious_period,
        "reproduction_number": reproduction_number,
        "doubling_time": doubling_time,
        "alpha": alpha,
        "beta": beta,
        "gamma": gamma,
        "reporting_fraction": reporting_fraction,
    }
    options: dict[str, Any] = {
        **{name: _number_or_range(name, text) for name, text in known.items() if text is not None},
        "model": model,
        "places": places,
        "unlisted": unlisted,
        "source": source,
        "prior_p_hidden": prior_p_hidden,
        "links": links,
        "travel": travel,
        "adjacency": adjacency,
        "populations": populations,
        "imported": imported,
        "smooth": smooth,
        "estimate": estimate,
        "thresholds": dict(map(_threshold, threshold)) if threshold else None,
        "draws": draws,
        "tune": tune,
        "chains": chains,
        "cores": cores,
        "max_effort": max_effort,
        "checkpoint": checkpoint,
        "random_seed": seed,
    }
    cases = load_cases(reading)
    cases.require_enough()
    claim(result_files(out) + [out / SOURCES_FILE] * (places is not None), overwrite)
    if places is None:
        say("note", FIRST_FIT)
    with plain_warnings():
        result = bayesdisc.discover(cases, **given(**options))
        for note in result.notes:
            say("note", note)
        write_result(result, out)
    (print_json if json else print_answer)(result)


def _number_or_range(name: str, text: str) -> float | tuple[float, float]:
    low, colon, high = text.partition(":")
    try:
        return (float(low), float(high)) if colon else float(low)
    except ValueError:
        raise InputError(
            f"--{name.replace('_', '-')} is {text!r}. Write a number, or a range as LOW:HIGH."
        ) from None


def _threshold(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(
            f"--threshold is {text!r}. Write it as NAME=VALUE, such as ks=1.6."
        ) from None
