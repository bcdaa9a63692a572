"""`discover_many`: the same analysis of many files or windows of time, resumable."""

import re
import warnings
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from bayesdisc.cases import Cases
from bayesdisc.cases.notes import quote
from bayesdisc.discovery import discover
from bayesdisc.errors import FitWarning, InputError
from bayesdisc.files import FilePath, make_writable_folder
from bayesdisc.report.fit import named_place
from bayesdisc.result import Result, load_result
from bayesdisc.simulation.arguments import require_whole
from bayesdisc.study.cluster import require_dask, run_tasks, with_progress
from bayesdisc.study.fingerprint import by_content, cases_by_content, named_files
from bayesdisc.study.plan import naming_the_model, require_discover_arguments
from bayesdisc.study.windows import time_windows

_COLUMNS = ["p_hidden", "converged", "flagged", "warnings", "file", "error"]
SOURCE_COLUMNS = {"source": object, "p_source": float, "p_elsewhere": float}
_LONGEST_NAME = 60


def discover_many(
    cases: Cases | Mapping[str, Cases],
    out: FilePath,
    *,
    window: int | None = None,
    step: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    random_seed: int = 0,
    progressbar: bool = True,
    **arguments: Any,
) -> pd.DataFrame:
    """Run `discover` on each set of counts, on Dask, and save each result in the folder `out`.

    A rerun fits only what has no result there yet. In a script, call it under
    `if __name__ == "__main__":`, because local workers import the script.

    Parameters
    ----------
    cases
        Counts, or a dictionary of them by name.
    out
        The folder that keeps the results.
    window, step
        Fit windows of this many days, that start `step` days apart: by default, end to end.
    workers, scheduler
        The number of local processes, one for each core by default; or a Dask scheduler's address.
    random_seed
        The seed of every fit.
    progressbar
        Whether to show how many fits are done.
    **arguments
        Those of `discover`. Every fit gets them, and the same seed.

    Returns
    -------
    pandas.DataFrame
        A row for each fit: `p_hidden`, `converged`, lists of the `flagged` regions and the
        `warnings`, and the `file` for `load_result`. A fit that failed has only its `error`. With
        `places` there are also the `source` that stood out, its `p_source`, and `p_elsewhere`.

    Examples
    --------
    >>> halves = bd.discover_many(cases, "windows", window=15)
    >>> len(halves)
    2
    """
    require_dask(workers, scheduler)
    require_whole(0, random_seed=random_seed)
    require_discover_arguments(arguments)
    named = _named(cases, window, step)
    arguments = naming_the_model(arguments) | {"random_seed": random_seed}
    make_writable_folder(folder := Path(out).expanduser())
    files = {name: folder / _file_name(name, each, arguments) for name, each in named.items()}
    rows = {name: row for name, file in files.items() if (row := _saved_row(file))}

    pending = [name for name in named if name not in rows]
    tasks = [partial(_discover, named[name], arguments) for name in pending]
    with closing(run_tasks(tasks, workers, scheduler)) as finished:
        for index, outcome in with_progress(finished, len(tasks), progressbar):
            name = pending[index]
            if isinstance(outcome, Exception):
                kind = "" if isinstance(outcome, InputError) else f"{type(outcome).__name__}: "
                rows[name] = {"error": f"{kind}{outcome}"}
            else:
                outcome.save(files[name])
                rows[name] = _row(outcome, files[name])
    columns = _COLUMNS + list(SOURCE_COLUMNS) * any("source" in row for row in rows.values())
    table = pd.DataFrame([rows[name] for name in named], pd.Index(named, name="name"), columns)
    table = table.astype({"p_hidden": float, "converged": "boolean"})
    _warn_of_doubts(table)
    return table


def _named(cases: Any, window: int | None, step: int | None) -> dict[str, Cases]:
    named = {"": cases} if isinstance(cases, Cases) else cases
    if not (isinstance(named, Mapping) and named):
        raise InputError("cases must be Cases, or a dictionary of them by name, and not empty.")
    for name, each in named.items():
        if not (isinstance(name, str) and isinstance(each, Cases)):
            raise InputError(
                f"cases must map names to what read_cases gives; {quote(name)} is a "
                f"{type(name).__name__} that maps to a {type(each).__name__}."
            )
    if window is None:
        if step is not None:
            raise InputError("step is the time between windows. Give window too.")
        return {name or "cases": each for name, each in named.items()}
    return {
        f"{name}, {span}" if name else span: part
        for name, each in named.items()
        for span, part in time_windows(each, window, window if step is None else step).items()
    }


def _file_name(name: str, cases: Cases, arguments: dict[str, Any]) -> str:
    """Readable, and different whenever the result would be."""
    from dask.base import tokenize

    given = by_content(arguments), named_files(arguments)
    digest = tokenize(*cases_by_content(cases), *given, version("bayesdisc"))
    words = re.sub(r"[^A-Za-z0-9-]+", "_", name)[-_LONGEST_NAME:].strip("_-")
    return f"{words or 'result'}-{digest[:16]}.nc"


def _discover(cases: Cases, arguments: dict[str, Any]) -> Result:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)  # the result carries them
        return discover(cases, **arguments, cores=1, progressbar=False)


def _saved_row(file: Path) -> dict[str, Any] | None:
    """A file that cannot be read counts as not yet fitted."""
    try:
        return _row(load_result(file), file)
    except InputError:
        return None


def _row(result: Result, file: Path) -> dict[str, Any]:
    return answer_row(result) | {"file": str(file)}


def answer_row(result: Result) -> dict[str, Any]:
    summary, where = result.summary(), {}
    if (sources := result.sources()) is not None:
        place = named_place(sources["p_source"], result.p_elsewhere or 0.0)
        chance = float("nan") if place is None else sources.loc[place, "p_source"]
        where = {"source": place, "p_source": chance, "p_elsewhere": result.p_elsewhere}
    return where | {
        "p_hidden": result.p_hidden,
        "converged": result.converged,
        "flagged": list(summary.index[summary["flagged"]]),
        "warnings": result.warnings,
    }


def _warn_of_doubts(table: pd.DataFrame) -> None:
    counts = {
        "failed: see `error`. A rerun retries them": table["error"].count(),
        "came with warnings: see `warnings`": table["warnings"].dropna().map(bool).sum(),
    }
    for what, count in counts.items():
        if count:
            warnings.warn(f"{count} of {len(table)} fits {what}.", FitWarning, stacklevel=3)
