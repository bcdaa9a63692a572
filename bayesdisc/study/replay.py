"""`replay`: refit as the reports arrive, to see when we would have known."""

import warnings
from collections.abc import Iterator
from typing import Any

import pandas as pd
import pymc as pm

from bayesdisc.cases import Cases
from bayesdisc.cases.cases import require_cases
from bayesdisc.cases.notes import Notes
from bayesdisc.cases.selection import choose_times, show_time
from bayesdisc.discovery import discover
from bayesdisc.errors import FitWarning, InputError
from bayesdisc.files import FilePath
from bayesdisc.report.timeline import Timeline
from bayesdisc.result import Result, load_result
from bayesdisc.simulation.arguments import require_amount, require_whole
from bayesdisc.study.batch import SOURCE_COLUMNS, answer_row, discover_many
from bayesdisc.study.cluster import with_progress

_COLUMNS = {
    "p_hidden": float,
    "p_hidden_lower": float,
    "p_hidden_upper": float,
    "converged": bool,
    "flagged": object,
    "warnings": object,
    "error": object,
}


def replay(
    cases: Cases,
    *,
    first: Any = None,
    every: int = 1,
    min_cases: float | None = None,
    out: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    random_seed: int = 0,
    progressbar: bool = True,
    **arguments: Any,
) -> Timeline:
    """Run `discover` at each report, on the counts up to that report.

    Parameters
    ----------
    cases
        All the counts, from `read_cases`.
    first
        The time of the first fit; by default, as soon as there are enough counts. Every fit
        starts at the first report.
    every
        The least number of days between fits. The last report is always fitted.
    min_cases
        Each fit keeps the regions that had this many cases by then, so none is chosen in hindsight.
    out
        A folder for each fit's result. The fits then run on Dask, as in `discover_many`, and a
        rerun fits only what is new. Without it they run in turn, and are not kept.
    workers, scheduler
        With `out`: as in `discover_many`.
    random_seed
        The seed of every fit.
    progressbar
        Whether to show how many fits are done.
    **arguments
        Those of `discover`. Every fit gets them, and the same seed.

    Returns
    -------
    Timeline
        The answer as it stood at each date.

    Examples
    --------
    >>> timeline = bd.replay(cases, first=28)
    >>> timeline.table.index.tolist()
    [28, 29, 30]
    """
    if isinstance(arguments.get("model"), pm.Model):
        raise InputError(
            "A PyMC model is built for one set of counts, so it cannot be replayed. "
            "Give a model's name or a specification file, and the priors as arguments."
        )
    if out is None and (workers, scheduler) != (None, None):
        raise InputError("workers and scheduler need a folder for the fits. Give out too.")
    require_whole(0, random_seed=random_seed)
    known = _known_at_each_time(cases, first, every, min_cases)
    arguments |= {"random_seed": random_seed}
    outcomes = (
        with_progress(_in_turn(known, arguments), len(known), progressbar)
        if out is None
        else _on_dask(known, out, workers, scheduler, progressbar, arguments)
    )
    rows, p_neighbor, p_source = zip(*map(_read, outcomes), strict=True)
    times = pd.Index(list(known), name="time")
    columns = _COLUMNS | (SOURCE_COLUMNS if any(p_source) else {})
    table = pd.DataFrame(rows, times, list(columns)).astype(columns)
    if table["error"].notna().all():
        raise InputError(table["error"].iloc[-1])
    regions = pd.Index(cases.regions, name="region")
    by_place = pd.DataFrame(p_source, times).rename_axis(columns="place") if any(p_source) else None
    timeline = Timeline(table, pd.DataFrame(p_neighbor, times, regions, dtype=float), by_place)
    if doubtful := (table["error"].notna() | table["warnings"].map(bool)).sum():
        message = f"{doubtful} of {len(table)} fits failed or came with warnings."
        warnings.warn(f"{message} The table gives each one's.", FitWarning, stacklevel=2)
    return timeline


def _known_at_each_time(
    cases: Cases, first: Any, every: int, min_cases: float | None
) -> dict[Any, Cases]:
    """Times are counted from the first fit, and so stay the same when the counts grow."""
    require_cases(cases)
    require_whole(1, every=every)
    if min_cases is not None:
        require_amount(min_cases=min_cases)
    times, days = cases.counts["time"].to_numpy(), cases.days
    try:
        wanted = choose_times(times, first, None, Notes())
    except InputError:
        raise InputError(
            f"first must be a time up to the last report, such as "
            f"{show_time(times[-1]).removeprefix('step ')}; got {first!r}."
        ) from None
    known: dict[Any, Cases] = {}
    due = 0.0
    for time, day in zip(times[wanted], days[wanted], strict=True):
        if day < due and day < days[-1]:
            continue
        try:
            so_far = cases.select(end=time, min_cases=min_cases)
            so_far.require_enough()
        except InputError:
            if known or day < days[-1]:
                continue
            raise
        known[time], due = so_far, day + every
    return known


def _in_turn(known: dict[Any, Cases], arguments: dict[str, Any]) -> Iterator[Result | str]:
    for cases in known.values():
        outcome: Result | str
        try:
            with warnings.catch_warnings(action="ignore", category=FitWarning):  # it carries them
                outcome = discover(cases, **arguments, progressbar=False)
        except InputError as error:  # early counts can be unfit for a model that later ones suit
            outcome = str(error)
        yield outcome


def _on_dask(
    known: dict[Any, Cases],
    out: FilePath,
    workers: int | None,
    scheduler: str | None,
    progressbar: bool,
    arguments: dict[str, Any],
) -> Iterator[Result | str]:
    named = {f"to {show_time(time)}": cases for time, cases in known.items()}
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        table = discover_many(
            named, out, workers=workers, scheduler=scheduler, progressbar=progressbar, **arguments
        )
    for file, error in zip(table["file"], table["error"], strict=True):
        yield error if isinstance(error, str) else load_result(file)


def _read(outcome: Result | str) -> tuple[dict[str, Any], dict[Any, float], dict[Any, float]]:
    if isinstance(outcome, str):
        return {"converged": False, "flagged": [], "warnings": [], "error": outcome}, {}, {}
    row = answer_row(outcome)
    row["flagged"].sort()  # in one order at every date
    row["p_hidden_lower"], row["p_hidden_upper"] = outcome.p_hidden_band or (None, None)
    p_source = {} if (sources := outcome.sources()) is None else sources["p_source"].to_dict()
    return row, outcome.summary()["p_neighbor"].to_dict(), p_source
