"""`bayesdisc simulate`: a synthetic outbreak, and the truth about it."""

import json
import secrets
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import bayesdisc
from bayesdisc.cli.options import Overwrite, given, parse_reporting
from bayesdisc.cli.outputs import claim, write_cases
from bayesdisc.cli.terminal import say
from bayesdisc.files import write_text

if TYPE_CHECKING:
    from bayesdisc.simulation import Outbreak, Reporting


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def simulate(
    out: Annotated[Path, _option("FILE", "The CSV to write; the truth goes in NAME.truth.json.")],
    kind: Annotated[
        str, typer.Option("--kind", metavar="KIND", help="prevalence, incidence or cumulative.")
    ] = "prevalence",
    every: Annotated[int, _option("DAYS", "The time between reports.")] = 1,
    spreader: Annotated[
        str | None,
        _option("ROLE", "index (the default: it has the first cases), intermediate or none."),
    ] = None,
    regions: Annotated[int | None, _option("N", "Regions that report.")] = None,
    days: Annotated[int | None, _option("N", "The length of the outbreak.")] = None,
    alpha: Annotated[float | None, _option("RATE", "The daily rate of transmission.")] = None,
    beta: Annotated[float | None, _option("RATE", "The daily rate of recovery.")] = None,
    gamma: Annotated[float | None, _option("RATE", "The daily rate of travel.")] = None,
    transmission_rate: Annotated[float | None, _option("RATE", "Another name for --alpha.")] = None,
    recovery_rate: Annotated[float | None, _option("RATE", "Another name for --beta.")] = None,
    travel_rate: Annotated[float | None, _option("RATE", "Another name for --gamma.")] = None,
    method: Annotated[
        str | None,
        _option(
            "HOW", "fast (the default), exact (event by event) or langevin (not whole people)."
        ),
    ] = None,
    population: Annotated[
        float | None, _option("N", "The mean population of a region. By default, no limit.")
    ] = None,
    first_cases: Annotated[int | None, _option("N", "Infectious people on day 0.")] = None,
    local_change: Annotated[
        float | None, _option("FACTOR", "Multiplies alpha in a random region, for a while.")
    ] = None,
    local_share: Annotated[
        float | None, _option("SHARE", "The share of the days that the local change lasts.")
    ] = None,
    travel_change: Annotated[
        float | None, _option("FACTOR", "Multiplies the traffic on a random link.")
    ] = None,
    diverted: Annotated[
        bool, typer.Option("--diverted", help="Take that traffic from other links.")
    ] = False,
    reporting: Annotated[
        list[str] | None,
        _option("NAME=VALUE", "A fault of surveillance, such as fraction=0.6. Repeatable."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="One seed gives one outbreak.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a synthetic outbreak, with the truth beside it. Defaults are the paper's."""
    seed = secrets.randbelow(2**31) if seed is None else seed
    options: dict[str, Any] = {"spreader": spreader, "regions": regions, "days": days}
    options |= {"alpha": alpha, "beta": beta, "gamma": gamma, "first_cases": first_cases}
    options |= {"transmission_rate": transmission_rate, "recovery_rate": recovery_rate}
    options |= {"travel_rate": travel_rate, "method": method, "population": population}
    options |= {"local_change": local_change, "local_share": local_share}
    options |= {"travel_change": travel_change, "diverted": diverted}
    faults = parse_reporting(reporting)
    outbreak = bayesdisc.simulate(**given(**options), random_seed=seed)
    cases = outbreak.cases(kind, every=every, reporting=faults)
    truth = out.parent / f"{out.stem}.truth.json"
    claim([out, truth], overwrite)
    write_cases(cases, out)
    known = {"kind": kind, "seed": seed} | _truth(outbreak, faults)
    write_text(truth, json.dumps(known, indent=2) + "\n")
    say("note", f"Wrote {out}, to be read with --kind {kind}, and {truth}.")


def _truth(outbreak: "Outbreak", reporting: "Reporting") -> dict[str, Any]:
    links = outbreak.links.stack()
    return {
        "neighbors": outbreak.neighbors,
        "rates": {"alpha": outbreak.alpha, "beta": outbreak.beta, "gamma": outbreak.gamma},
        "links": [[one, other] for one, other in links.index[links > 0] if one < other],
        "hidden_prevalence": outbreak.hidden_prevalence.sum(axis=1).round().astype(int).tolist(),
        "anomalies": json.loads(outbreak.anomalies(reporting).to_json(orient="records")),
    }
