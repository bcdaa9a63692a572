"""`bayesdisc study`: a resumable accuracy study."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bayesdisc.cli.options import Scheduler, Workers
from bayesdisc.cli.outputs import plain_warnings
from bayesdisc.cli.terminal import say

if TYPE_CHECKING:
    import pandas as pd

    from bayesdisc.study.plan import Study

# One row of all the scores would not fit a terminal.
_TABLES = {
    "Neighbors: best TPR − FPR, with 90% intervals": {
        "p_neighbor": "p_neighbor_best",
        "chauvenet": "chauvenet_best",
        "ks": "ks_best",
        "cases": "cases_best",
    },
    "Verdicts: shares of the fits, with 90% intervals": {
        "p_hidden > 0.9": "p_hidden_high",
        "no flag": "none_flagged",
        "cause right": "cause_right",
    },
    "Flags, and TPR − FPR of the links": {
        "flag\nTPR": "flagged_tpr",
        "flag\nFPR": "flagged_fpr",
        "links\nat 0.5": "links_at_half",
        "links\nbest": "links_best",
    },
    "Fits, and coverage of the 90% intervals": {
        "done": "networks",
        "failed": "failed",
        "conv.": "converged",
        "α": "alpha_coverage",
        "β": "beta_coverage",
        "γ": "gamma_coverage",
        "z\nmean": "z_mean",
        "z\nsd": "z_sd",
        "median\nsec.": "median_seconds",
    },
}


def study(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The study, in TOML.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder of records and scores.")],
    workers: Workers = None,
    scheduler: Scheduler = None,
    score_only: Annotated[
        bool, typer.Option("--score-only", help="Score the fits that are done, and run none.")
    ] = False,
) -> None:
    """Measure accuracy on simulated outbreaks. Run it again to resume."""
    from bayesdisc.study.cluster import require_dask
    from bayesdisc.study.output import write_scores
    from bayesdisc.study.plan import read_study

    if not score_only:
        require_dask(workers, scheduler)
    plan = read_study(file)
    if not score_only:
        with plain_warnings():
            _run(plan, out, workers, scheduler)
    scores, calibration = write_scores(plan, out)
    _print_scores(scores, calibration)
    if failed := scores["failed"].sum():
        say("warning", f"{failed} of the fits failed. Their records say why; a rerun retries them.")
        raise typer.Exit(1)


def _run(plan: "Study", out: Path, workers: int | None, scheduler: str | None) -> None:
    from bayesdisc.study.records import has_failed
    from bayesdisc.study.runner import pending_trials, run_trials

    trials = pending_trials(plan, out)
    say("note", f"Fits to run: {len(trials)}.")
    if not trials:
        return
    with closing(run_trials(trials, out, workers=workers, scheduler=scheduler)) as finished:
        for number, (trial, record) in enumerate(finished, start=1):
            place = f"{number}/{len(trials)} {trial.cell.name}, seed {trial.seed}"
            if has_failed(record):
                say("warning", f"{place}: {record['error']}")
            else:
                remark = "" if record["converged"] else ", not converged"
                say("note", f"{place}: {record['seconds']:.1f} s{remark}")


def _print_scores(scores: "pd.DataFrame", calibration: "pd.DataFrame") -> None:
    from bayesdisc.cli.tables import print_table, print_text, show_score

    for title, columns in _TABLES.items():
        print_text(title, "bold")
        rows = scores.to_dict("index").items()
        cells = [
            [name, *(show_score(row, each) for each in columns.values())] for name, row in rows
        ]
        print_table(["cell", *columns], cells)
        print_text()
    for group, regions, error in calibration.itertuples():
        print_text(f"Expected calibration error of {group}: {error:.3f} over {regions} regions")
