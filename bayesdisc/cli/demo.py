"""`bayesdisc demo`: the whole job, on an outbreak whose truth is known."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import bayesdisc
from bayesdisc.cli.options import Overwrite
from bayesdisc.cli.outputs import (
    SOURCES_FILE,
    claim,
    plain_warnings,
    print_answer,
    result_files,
    write_cases,
    write_result,
)
from bayesdisc.cli.terminal import FIRST_FIT, say
from bayesdisc.files import write_text

if TYPE_CHECKING:
    from bayesdisc.result import Result
    from bayesdisc.simulation import Outbreak

_SEED = 0


def demo(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="For the counts, the result and the report.")
    ] = Path("demo"),
    overwrite: Overwrite = False,
    world: Annotated[
        bool, typer.Option("--world", help="Spread it over the world map, and name its source.")
    ] = False,
) -> None:
    """Simulate an outbreak, find its hidden source, and show the truth beside the answer."""
    if world:
        _name_a_source(out, overwrite)
        return
    counts = out / "cases.csv"
    claim([*result_files(out), counts], overwrite)
    say("note", "Simulating an outbreak that starts in a place with no data, and then fitting it.")
    say("note", FIRST_FIT)
    with plain_warnings():
        outbreak = bayesdisc.simulate(spreader="index", random_seed=_SEED)
        result = bayesdisc.discover(outbreak.cases("prevalence"), random_seed=_SEED)
        write_cases(result.cases, counts)
        write_result(result, out)
    print_answer(result, neighbors=outbreak.neighbors)
    _print_truth(result, outbreak)


def _name_a_source(out: Path, overwrite: bool) -> None:
    from bayesdisc.cli.tables import print_text
    from bayesdisc.simulation.world import DETECTION_WINDOW, simulate_world

    counts, places, travel = (out / f"{name}.csv" for name in ("cases", "places", "travel"))
    claim([*result_files(out), out / SOURCES_FILE, counts, places, travel], overwrite)
    say(
        "note", "Simulating an outbreak that starts in a country with no data, and then fitting it."
    )
    with plain_warnings():
        outbreak = simulate_world(_SEED)
        write_cases(outbreak.cases, counts)
        write_text(places, outbreak.places.to_csv(lineterminator="\n"))
        write_text(travel, outbreak.travel.to_csv(lineterminator="\n"))
        result = bayesdisc.discover(
            outbreak.cases,
            places=outbreak.places,
            travel=outbreak.travel,
            travel_per_day=1,
            detection_window=DETECTION_WINDOW,
            random_seed=_SEED,
        )
        write_result(result, out)
    print_answer(result)
    print_text(
        f"\nThe truth, in this simulation: it began in {outbreak.source}, which has had "
        f"{outbreak.size:,} cases.",
        "bold",
    )


def _print_truth(result: "Result", outbreak: "Outbreak") -> None:
    from bayesdisc.cases.notes import listing
    from bayesdisc.cli.tables import print_table, print_text
    from bayesdisc.report.numbers import number

    print_text(f"\nThe truth: a hidden source, linked to {listing(outbreak.neighbors)}.\n", "bold")
    truth = {name: getattr(outbreak, name) for name in ("alpha", "beta", "gamma")}
    truth["growth_rate"] = outbreak.alpha - outbreak.beta
    rates = result.parameters().loc[list(truth), ["estimate", "lower", "upper"]]
    rows = [
        [name, number(truth[name]), number(middle), f"{number(low)} to {number(high)}"]
        for name, middle, low, high in rates.itertuples()
    ]
    print_table(["rate", "truth", "estimate", "90% credible interval"], rows)
    print_text(
        "\nThese counts are exact, and the model allows for noise in them. That can pull alpha and "
        "beta down together, and leaves their difference, the growth rate."
    )
