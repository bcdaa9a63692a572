"""`bayesdisc power`: how large a hidden source, and how many days, it takes to find one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import bayesdisc
from bayesdisc.cli.options import Scheduler, Workers, given, parse_reporting
from bayesdisc.cli.outputs import plain_warnings
from bayesdisc.cli.terminal import say
from bayesdisc.files import write_text

if TYPE_CHECKING:
    import pandas as pd


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def _planned(metavar: str, text: str, *names: str) -> Any:
    panel = "The outbreak and its counts: by default the result's, or else the paper's"
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def power(
    out: Annotated[Path, _option("DIR", "For power.csv, and the record of each fit.")],
    result: Annotated[
        Path | None,
        typer.Argument(metavar="[RESULT.nc]", help="A fit to imitate. Leave it out to plan ahead."),
    ] = None,
    size: Annotated[
        list[int] | None,
        _option(
            "N", "The hidden source's infectious people on day 0: 10, 100 and 1000. Repeatable."
        ),
    ] = None,
    days: Annotated[
        list[int] | None, _option("N", "Days of counts: the result's, or 100. Repeatable.")
    ] = None,
    neighbor: Annotated[
        list[str] | None, _option("NAME", "A region that it touches; a random one by default.")
    ] = None,
    outbreaks: Annotated[int | None, _option("N", "Fits for each size and length: 20.")] = None,
    model: Annotated[str | None, _option("NAME", "Fit this model, with its own priors.")] = None,
    seed: Annotated[int | None, _option("N", "The seed of the first outbreak: 0.")] = None,
    kind: Annotated[
        str | None, _planned("KIND", "incidence, prevalence or cumulative.", "--kind")
    ] = None,
    every: Annotated[int | None, _planned("DAYS", "The time between reports.")] = None,
    reporting: Annotated[
        list[str] | None, _planned("NAME=VALUE", "A fault, such as fraction=0.6. Repeatable.")
    ] = None,
    regions: Annotated[int | None, _planned("N", "Regions that report.")] = None,
    first_cases: Annotated[
        int | None, _planned("N", "Infectious people in the first region; 0 if it seeds them all.")
    ] = None,
    alpha: Annotated[float | None, _planned("RATE", "The daily rate of transmission.")] = None,
    beta: Annotated[float | None, _planned("RATE", "The daily rate of recovery.")] = None,
    gamma: Annotated[float | None, _planned("RATE", "The daily rate of travel.")] = None,
    transmission_rate: Annotated[
        float | None, _planned("RATE", "Another name for --alpha.")
    ] = None,
    recovery_rate: Annotated[float | None, _planned("RATE", "Another name for --beta.")] = None,
    travel_rate: Annotated[float | None, _planned("RATE", "Another name for --gamma.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Measure how often a hidden source would be found, by simulation. Run it again to resume."""
    rates = {"alpha": alpha, "beta": beta, "gamma": gamma, "travel_rate": travel_rate}
    rates |= {"transmission_rate": transmission_rate, "recovery_rate": recovery_rate}
    options: dict[str, Any] = {
        "sizes": size or None,
        "days": days or None,
        "neighbors": neighbor or None,
        "outbreaks": outbreaks,
        "first_seed": seed,
        "kind": kind,
        "every": every,
        "reporting": parse_reporting(reporting) if reporting else None,
        "simulate": given(regions=regions, first_cases=first_cases, **rates),
        "discover": None if model is None else {"model": model},
    }
    fitted = None if result is None else bayesdisc.load_result(result)
    with plain_warnings():
        table = bayesdisc.power_analysis(
            fitted, out=out, workers=workers, scheduler=scheduler, **given(**options)
        )
    write_text(out / "power.csv", table.to_csv(float_format="%.3g"))
    _print(table)
    say("note", f"Wrote {out / 'power.csv'}.")


def _print(table: "pd.DataFrame") -> None:
    from bayesdisc.cli.tables import print_table, print_text, show_score
    from bayesdisc.study.power import ENOUGH

    columns = ["days", "size", "found", "located", "converged", "outbreaks", "failed"]
    rows = table.reset_index().to_dict("records")
    print_table(columns, [[show_score(row, column) for column in columns] for row in rows])
    enough, often = table["enough"].drop(0, level="size", errors="ignore"), f"{ENOUGH:.0%}"
    print_text(f"\nTo be found in {often} of outbreaks, among the sizes and days tried:", "bold")
    for days, by_size in enough.groupby("days"):
        least = _least(by_size.droplevel("days"))
        answer = f"{least:,} infectious people are enough" if least else "no size is enough"
        print_text(f"In {days} days, {answer}.")
    for size, by_days in enough.groupby("size"):
        least = _least(by_days.droplevel("size"))
        answer = f"{least} days are enough" if least else "no number of days is enough"
        print_text(f"For a hidden source of {size:,}, {answer}.")
    faults = ", ".join(f"{n}={value}" for n, value in table.attrs["settings"]["reporting"].items())
    print_text(f"\nFaults of reporting simulated: {faults or 'none'}. Others would hide more.")


def _least(enough: "pd.Series") -> int | None:
    """The first that is enough, as are all after it: a lone success may be luck."""
    steady = enough.index[enough[::-1].cummin()[::-1]]
    return int(steady[0]) if len(steady) else None
