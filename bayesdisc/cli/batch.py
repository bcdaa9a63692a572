"""`bayesdisc batch`: the same analysis of many files, or of many windows of time."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import bayesdisc
from bayesdisc.cli.model_flags import with_model_flags
from bayesdisc.cli.options import (
    Chains,
    Draws,
    MaxEffort,
    Model,
    Scheduler,
    Seed,
    Workers,
    given,
    whole_number,
)
from bayesdisc.cli.outputs import plain_warnings, write_answers
from bayesdisc.cli.reading import Reading, load_cases, with_reading_options
from bayesdisc.cli.terminal import say
from bayesdisc.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from bayesdisc.cases import Cases


@with_reading_options
@with_model_flags("places", "travel", "unlisted")
def batch(
    reading: Reading,
    model_arguments: dict[str, Any],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="For answers.csv, and each fit's result.")
    ],
    more: Annotated[
        list[str] | None, typer.Argument(metavar="[FILE]...", help="More files, read the same way.")
    ] = None,
    window: Annotated[int | None, whole_number("DAYS", "Fit each window of this length.")] = None,
    step: Annotated[
        int | None, whole_number("DAYS", "The time between the windows' starts.")
    ] = None,
    model: Model = None,
    draws: Draws = None,
    chains: Chains = None,
    max_effort: MaxEffort = None,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Look for a hidden source in many files or windows of time. Run it again to resume."""
    cases = {file: _read(reading, file) for file in dict.fromkeys([reading.file, *(more or [])])}
    options = given(model=model, draws=draws, chains=chains, max_effort=max_effort)
    options |= model_arguments
    options |= given(window=window, step=step, workers=workers, scheduler=scheduler)
    with plain_warnings():
        table = bayesdisc.discover_many(cases, out, random_seed=seed, **options)
    write_answers(table, out / "answers.csv")
    _print(table)
    for name, error in table["error"].dropna().items():
        say("warning", f"{name}: {error}")
    say("note", f"Wrote {out / 'answers.csv'}. `bayesdisc report` makes a page of any result.")
    if table["error"].count():
        raise typer.Exit(1)


def _read(reading: Reading, file: str) -> "Cases":
    say("note", f"Reading {file}.")
    try:
        return load_cases(replace(reading, file=file))
    except InputError as error:
        raise InputError(str(error) if file in str(error) else f"{file}: {error}") from None


def _print(table: "pd.DataFrame") -> None:
    from bayesdisc.cli.tables import print_table
    from bayesdisc.report.numbers import decimals
    from bayesdisc.report.wording import brief_warning

    rows, last = [], "source" if "source" in table else "flagged"
    for name, row in table.to_dict("index").items():
        if isinstance(row["error"], str):
            named = ""
        elif last == "source":
            named = f"{row[last]} ({decimals(row['p_source'])})" if row["p_source"] > 0 else "none"
        else:
            named = "; ".join(row[last])
        rows.append([str(name), decimals(row["p_hidden"]), brief_warning(row), named])
    print_table(["name", "p_hidden", "warning", last], rows, words=["warning", last])
