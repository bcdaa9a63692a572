"""`bayesdisc simulate`: a synthetic outbreak, and the truth about it."""

import json
import secrets
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import bayesdisc
from bayesdisc.cli.outputs import Overwrite, claim
from bayesdisc.cli.terminal import say
from bayesdisc.files import write_text

if TYPE_CHECKING:
    from bayesdisc.cases import Cases
    from bayesdisc.simulation import Outbreak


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
    alpha: Annotated[float | None, _option("RATE", "The daily rate of infection.")] = None,
    beta: Annotated[float | None, _option("RATE", "The daily rate of recovery.")] = None,
    gamma: Annotated[float | None, _option("RATE", "The daily rate of travel.")] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="One seed gives one outbreak.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a synthetic outbreak, with the truth beside it. Defaults are the paper's."""
    seed = secrets.randbelow(2**31) if seed is None else seed
    options: dict[str, Any] = {"spreader": spreader, "regions": regions, "days": days}
    options |= {"alpha": alpha, "beta": beta, "gamma": gamma}
    given = {name: value for name, value in options.items() if value is not None}
    outbreak = bayesdisc.simulate(**given, random_seed=seed)
    cases = outbreak.cases(kind, every=every)
    truth = out.parent / f"{out.stem}.truth.json"
    claim([out, truth], overwrite)
    write_cases(cases, out)
    write_text(truth, json.dumps({"kind": kind, "seed": seed} | _truth(outbreak), indent=2) + "\n")
    say("note", f"Wrote {out}, to be read with --kind {kind}, and {truth}.")


def write_cases(cases: "Cases", path: Path) -> None:
    table = cases.counts.rename(time="day").to_series().astype("Int64")
    write_text(path, table.to_csv(lineterminator="\n"))


def _truth(outbreak: "Outbreak") -> dict[str, Any]:
    links = outbreak.links.stack()
    return {
        "neighbors": outbreak.neighbors,
        "rates": {"alpha": outbreak.alpha, "beta": outbreak.beta, "gamma": outbreak.gamma},
        "links": [[one, other] for one, other in links.index[links > 0] if one < other],
        "hidden_prevalence": outbreak.hidden_prevalence.sum(axis=1).astype(int).tolist(),
    }
