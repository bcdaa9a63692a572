"""`bayesdisc replay`: when would we have known?"""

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
)
from bayesdisc.cli.outputs import never_a_formula, plain_warnings, write_answers
from bayesdisc.cli.reading import Reading, load_cases, with_reading_options
from bayesdisc.cli.terminal import say
from bayesdisc.files import replacing, write_text

if TYPE_CHECKING:
    from bayesdisc.report.timeline import Timeline


@with_reading_options
@with_model_flags("places", "travel", "unlisted")
def replay(
    reading: Reading,
    model_arguments: dict[str, Any],
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the tables, picture and fits.")],
    first: Annotated[
        str | None, typer.Option(metavar="DATE", help="The date or step of the first fit.")
    ] = None,
    every: Annotated[
        int, typer.Option(metavar="DAYS", min=1, help="The least time between fits.")
    ] = 1,
    model: Model = None,
    draws: Draws = None,
    chains: Chains = None,
    max_effort: MaxEffort = None,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Refit as the reports arrive. Run it again with newer counts to fit only the new days."""
    cases = load_cases(replace(reading, min_cases=None))  # it is applied at each date
    options = given(model=model, draws=draws, chains=chains, max_effort=max_effort)
    options |= model_arguments
    options |= given(first=first, every=every, min_cases=reading.min_cases)
    options |= given(workers=workers, scheduler=scheduler)
    with plain_warnings():
        timeline = bayesdisc.replay(cases, out=out / "fits", random_seed=seed, **options)
        _write(timeline, out)
    _print(timeline)
    say("note", f"Wrote {out / 'timeline.csv'}. `bayesdisc report` makes a page of any of fits/.")


def _write(timeline: "Timeline", folder: Path) -> None:
    from bayesdisc.report.plots.replayed import timeline_figure

    write_answers(timeline.table, folder / "timeline.csv")
    by_region = timeline.p_neighbor.rename(columns=never_a_formula)
    write_text(folder / "p_neighbor.csv", by_region.to_csv())
    (folder / "p_source.csv").unlink(missing_ok=True)
    if timeline.p_source is not None:
        by_place = timeline.p_source.rename(columns=never_a_formula)
        write_text(folder / "p_source.csv", by_place.to_csv())
    picture = folder / "timeline.png"
    if timeline.table["p_hidden"].isna().all():
        picture.unlink(missing_ok=True)  # that of another model must not pass for this one's
        return
    with replacing(picture) as draft:
        timeline_figure(timeline).savefig(draft, format="png", dpi=130)


def _print(timeline: "Timeline") -> None:
    from bayesdisc.cli.tables import print_table, print_text
    from bayesdisc.report.timeline import brief_timeline

    table = brief_timeline(timeline).reset_index()
    print_text(timeline.verdict, "bold")
    print_table(
        list(table.columns), table.to_numpy().tolist(), words=["warning", "flagged", "source"]
    )
