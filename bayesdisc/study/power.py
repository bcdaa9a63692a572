"""`power_analysis`: how often a hidden source in a simulated outbreak is found."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc.epidemic.rates import without_aliases
from bayesdisc.errors import FitWarning, InputError
from bayesdisc.files import FilePath
from bayesdisc.result import Result
from bayesdisc.simulation import Reporting
from bayesdisc.simulation.arguments import require_whole
from bayesdisc.simulation.network import chosen_regions, numbered_regions
from bayesdisc.simulation.outbreak import checked_reporting
from bayesdisc.study.cluster import require_dask, with_progress
from bayesdisc.study.matched_settings import (
    fits_like,
    outbreaks_like,
    report_spacing,
    reporting_like,
)
from bayesdisc.study.plan import Cell, Study, checked_cell
from bayesdisc.study.records import Record, has_failed, read_records
from bayesdisc.study.roc import share_with_interval
from bayesdisc.study.runner import pending_trials, run_trials
from bayesdisc.study.scores import CONFIDENT

ENOUGH = 0.8  # the conventional target for power
_TOLERABLE_FALSE_ALARMS = 0.1  # beyond it, a share found says little
_CLEARLY_MOST = 0.5
_PLANNED_DAYS = 100
_NOT_IMITATED = ("travel", "populations", "imported")
_SET_HERE = {
    "days": "days",
    "neighbors": "neighbors",
    "spreader": "sizes",
    "spreader_cases": "sizes",
}


def power_analysis(
    result: Result | None = None,
    *,
    out: FilePath,
    sizes: int | Iterable[int] = (10, 100, 1000),
    days: int | Iterable[int] | None = None,
    neighbors: int | str | Sequence[str] = 1,
    outbreaks: int = 20,
    kind: str | None = None,
    every: int | None = None,
    reporting: Reporting | None = None,
    simulate: Mapping[str, Any] | None = None,
    discover: Mapping[str, Any] | None = None,
    first_seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progressbar: bool = True,
) -> pd.DataFrame:
    """How often a hidden source of each size is found in each number of days, by simulation.

    Each fit is kept in the folder `out`, and a rerun does only what is new. In a script, call it
    under `if __name__ == "__main__":`, because local workers import the script.

    Parameters
    ----------
    result
        A fit whose rates, links, size, kind of counts and model the outbreaks take. Without one,
        `simulate` describes the outbreak that you plan for.
    out
        The folder that keeps the record of each fit.
    sizes
        The hidden source's infectious people on the first day. A size of 0, no hidden source, is
        added.
    days
        The lengths of surveillance to try. By default the result's, or 100.
    neighbors
        The regions that the hidden source touches, or how many random ones.
    outbreaks, first_seed
        The number of fits for each size and length, and the seed of the first.
    kind, every, reporting
        What surveillance sees, as in `Outbreak.cases`. By default the result's, or daily incidence
        with no faults.
    simulate
        Arguments of `simulate`. They change those taken from the result.
    discover
        Arguments of `discover`. They replace all those taken from the result.
    workers, scheduler
        The number of local processes, one for each core by default; or a Dask scheduler's address.
    progressbar
        Whether to show how many fits are done.

    Returns
    -------
    pandas.DataFrame
        By `days` and `size`: the share `found` with its 90% confidence interval, whether that is
        `enough` (80%), the share `located`, and the share `converged`. `attrs["settings"]` holds
        what was simulated and fitted.

    Examples
    --------
    >>> power = bd.power_analysis(network_result, out="power", sizes=100, outbreaks=1)
    >>> found = power["found"]
    """
    require_dask(workers, scheduler)
    require_whole(1, outbreaks=outbreaks)
    require_whole(0, first_seed=first_seed)
    if not isinstance(result, Result | None):
        raise InputError(f"result must come from discover; got a {type(result).__name__}.")
    if result is not None and result.link_probabilities() is None:
        raise InputError(
            "A power analysis simulates a fitted network, and this result has none. "
            "Fit the counts without places, or describe the outbreak in simulate."
        )
    simulate, discover = _settings("simulate", simulate), _settings("discover", discover)
    names = _region_names(result, simulate or {})
    simulate, discover = (each and _in_order(each, names) for each in (simulate, discover))
    if result is not None and reporting is None:
        reporting = reporting_like(result)
    base = _base_cell(result, kind, every, checked_reporting(reporting), simulate, discover)
    if names and not isinstance(neighbors, Integral):
        neighbors = [numbered_regions(len(names))[i] for i in chosen_regions(neighbors, names)]
    lengths = _whole_numbers("days", base["simulate"]["days"] if days is None else days, 2)
    tried = _whole_numbers("sizes", sizes, 0)
    if np.any(base["simulate"].get("first_cases", 1)):  # or there is no outbreak without one
        tried = sorted({0, *tried})
    cells = {
        (length, size): checked_cell(_planted(base, length, size, neighbors), outbreaks, first_seed)
        for length in lengths
        for size in tried
    }

    folder = Path(out).expanduser()
    trials = pending_trials(Study(list(cells.values()), {}), folder)
    with closing(run_trials(trials, folder, workers=workers, scheduler=scheduler)) as finished:
        for _ in with_progress(finished, len(trials), progressbar):
            pass
    table = _power_table(cells, folder)
    table.attrs["settings"] = base
    for warning in _warnings(table, result):
        warnings.warn(warning, FitWarning, stacklevel=2)
    return table


def _settings(name: str, given: Any) -> Mapping[str, Any] | None:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{name} must be a dictionary of its arguments; got {given!r}.")
    return given


def _region_names(result: Result | None, simulate: Mapping[str, Any]) -> list[str]:
    """The user's own, if any. Simulated regions have numbers, in the same order."""
    if result is not None:
        return result.cases.regions
    links = simulate.get("links")
    return [str(name) for name in links.index] if isinstance(links, pd.DataFrame) else []


def _in_order(arguments: Mapping[str, Any], names: list[str]) -> dict[str, Any]:
    """Tables are about to lose their labels, so their order must be that of the regions."""
    ordered = dict(arguments)
    for name, table in arguments.items():
        if isinstance(table, pd.DataFrame | pd.Series):
            wanted = names or numbered_regions(len(table))
            for axis, labels in enumerate(table.axes):
                if sorted(labels.astype(str)) != sorted(wanted):
                    raise InputError(
                        f"{name} must be labeled with the regions, once each: {', '.join(wanted)}."
                    )
                ordered[name] = ordered[name].take(labels.astype(str).get_indexer(wanted), axis)
    return ordered


def _base_cell(
    result: Result | None,
    kind: str | None,
    every: int | None,
    reporting: Reporting,
    simulate: Mapping[str, Any] | None,
    discover: Mapping[str, Any] | None,
) -> dict[str, Any]:
    """As a study file would give it, before any hidden source is planted."""
    if taken := [name for name in _SET_HERE if name in (simulate or {})]:
        raise InputError(
            f"Remove {taken[0]} from simulate. The argument {_SET_HERE[taken[0]]} sets it."
        )
    cell: dict[str, Any] = {"kind": "incidence", "every": 1, "simulate": {"days": _PLANNED_DAYS}}
    if result is not None:
        cell["kind"], cell["every"] = result.cases.kind, report_spacing(result.cases)
        cell["simulate"] = outbreaks_like(result, reporting)
        if discover is None:
            discover = fits_like(result, same_reporting=reporting == reporting_like(result))
            cell["given"] = [] if result.settings["links"] is None else ["links"]
    cell |= {name: value for name, value in (("kind", kind), ("every", every)) if value is not None}
    cell["simulate"] |= _plain(without_aliases(simulate or {}))
    faultless = asdict(Reporting())
    faults = {name: value for name, value in asdict(reporting).items() if value != faultless[name]}
    return cell | {"reporting": _plain(faults), "discover": _plain(discover or {})}


def _plain(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Arrays and tables as lists, since settings are kept as JSON."""
    arrays = np.ndarray, np.generic, pd.DataFrame, pd.Series
    return {
        name: np.asarray(value).tolist() if isinstance(value, arrays) else value
        for name, value in arguments.items()
    }


def _planted(base: dict[str, Any], days: int, size: int, neighbors: Any) -> dict[str, Any]:
    spreader = {"spreader": "intermediate", "spreader_cases": size, "neighbors": neighbors}
    simulate = base["simulate"] | {"days": days} | (spreader if size else {"spreader": "none"})
    return base | {"name": f"size {size}, {days} days", "simulate": _plain(simulate)}


def _whole_numbers(name: str, given: Any, least: int) -> list[int]:
    listed = list(given) if isinstance(given, Iterable) else [given]
    for each in listed or [None]:
        require_whole(least, **{name: each})
    return sorted({int(each) for each in listed})


def _power_table(cells: dict[tuple[int, int], Cell], folder: Path) -> pd.DataFrame:
    records = {place: read_records(folder, cell) for place, cell in cells.items()}
    errors = [each["error"] for listed in records.values() for each in listed if has_failed(each)]
    if len(errors) == sum(map(len, records.values())):
        raise InputError(f"Every fit failed. The first said: {errors[0]}")
    if errors:
        message = f"{len(errors)} fits failed, and count as not found. The first said: {errors[0]}"
        warnings.warn(message, FitWarning, stacklevel=3)
    index = pd.MultiIndex.from_tuples(records, names=["days", "size"])
    return pd.DataFrame([_row(each, size) for (_, size), each in records.items()], index)


def _warnings(table: pd.DataFrame, result: Result | None) -> Iterator[str]:
    if result is not None and result.warnings:
        yield (
            "The result has warnings, and these outbreaks resemble its fit more than its counts. "
            "Take the shares found as a best case."
        )
    if result is not None and (
        unused := [name for name in _NOT_IMITATED if result.settings.get(name) is not None]
    ):
        yield (
            f"The result was given {' and '.join(unused)}, which these outbreaks do not imitate: "
            "their traffic follows the travel law, and no cases come from elsewhere."
        )
    if (table.loc[table["enough"], "found_lower"] < _CLEARLY_MOST).any():
        yield "So few outbreaks cannot show what is enough: see the intervals. Raise outbreaks."
    if (converged := table["converged"].mean()) < ENOUGH:
        yield f"Only {converged:.0%} of the fits converged. All of them are counted."
    absent = table[table.index.get_level_values("size") == 0]
    if (absent["found_lower"] > _TOLERABLE_FALSE_ALARMS).any():
        yield (
            f"A hidden source was found in {absent['found'].max():.0%} of outbreaks that had none, "
            "so "
            "the other shares count false alarms too. Choose a model that allows for the noise."
        )


def _row(records: list[Record], size: int) -> dict[str, Any]:
    found = share_with_interval("found", map(_was_found, records))
    return found | {
        "enough": bool(size and found["found"] >= ENOUGH),
        "located": np.mean([_was_located(each) for each in records]) if size else np.nan,
        "converged": np.mean([each.get("converged", False) for each in records]),
        "outbreaks": len(records),
        "failed": sum(map(has_failed, records)),
    }


def _was_found(record: Record) -> bool:
    """The paper's model gives no probability, so there any flag counts."""
    if has_failed(record):
        return False
    if record["p_hidden"] is None:
        return any(row["flagged"] for row in record["summary"].values())
    return record["p_hidden"] > CONFIDENT


def _was_located(record: Record) -> bool:
    return not has_failed(record) and any(
        record["summary"][region]["flagged"] for region in record["truth"]["neighbors"]
    )
