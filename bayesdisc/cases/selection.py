"""Choosing regions and a window of time, the same way before and after a source is checked."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdisc.cases.names import find_names
from bayesdisc.cases.notes import Notes, listing, plural, quote
from bayesdisc.errors import InputError

MONTH_DAYS = 365.25 / 12


def is_dated(times: NDArray[Any]) -> bool:
    return times.dtype.kind == "M"


def show_time(time: Any) -> str:
    """Write a date in ISO form, or a step number as "step 3"."""
    if isinstance(time, np.datetime64):
        return str(time.astype("datetime64[D]"))
    return f"step {time}"


def days_since_first(times: NDArray[Any]) -> NDArray[np.float64]:
    if is_dated(times):
        seconds = times.astype("datetime64[s]").astype(np.int64)
        return (seconds - seconds[:1]) / 86_400
    return (times - times[:1]).astype(float)


def usual_spacing(times: NDArray[Any]) -> float:
    """Give the commonest gap in days, and the shortest of those that tie."""
    gaps = np.diff(days_since_first(times))
    if gaps.size == 0:
        return 1.0
    monthly = (gaps >= 28) & (gaps <= 31)
    if is_dated(times) and monthly.mean() > 0.5 and (gaps[monthly] > 28).any():
        return MONTH_DAYS
    values, frequency = np.unique(gaps, return_counts=True)
    return float(values[frequency.argmax()])


def choose_regions(
    names: Sequence[str], only: Any, exclude: Any, notes: Notes, *, source: str = "The data"
) -> list[int]:
    """Give the positions of the regions to keep, in the order of `only` if it is given."""
    missing = f"{source} has no region"
    wanted = range(len(names)) if only is None else find_names(only, names, missing=missing)
    excluded = set(find_names(exclude, names, missing=missing))
    kept = [position for position in dict.fromkeys(wanted) if position not in excluded]
    if not kept:
        raise InputError(f"{source} has no region left after --only and --exclude. Keep more.")
    if dropped := [names[position] for position in sorted(set(range(len(names))) - set(kept))]:
        notes.info(
            "regions_dropped",
            f"Left out {plural(len(dropped), 'region')} as asked: {listing(dropped, 12)}.",
        )
    return kept


def choose_times(
    times: NDArray[Any], start: Any, end: Any, notes: Notes, *, source: str = "The data"
) -> NDArray[np.bool_]:
    """Mark the sorted `times` from `start` to `end`, both included."""
    days = times.astype("datetime64[D]") if is_dated(times) else times
    kept = np.ones(len(times), dtype=bool)
    if start is not None:
        kept &= days >= _bound(start, "--start", is_dated(times))
    if end is not None:
        kept &= days <= _bound(end, "--end", is_dated(times))
    if not kept.any():
        raise _empty_window(times, source)
    if not kept.all():
        notes.info(
            "times_dropped",
            f"Kept {show_time(times[kept][0])} to {show_time(times[kept][-1])} as asked, and left "
            f"out {plural(int((~kept).sum()), 'time step')}.",
        )
    return kept


def clip_to_window(
    times: NDArray[Any], start: Any, end: Any, notes: Notes, *, source: str
) -> tuple[Any, Any]:
    """Give the ends of the stretch that both the sorted `times` and the window cover."""
    first, last = times[0], times[-1]
    if start is not None:
        first = max(first, _bound(start, "--start", is_dated(times)))
    if end is not None:
        last = min(last, _bound(end, "--end", is_dated(times)))
    if first > last:
        raise _empty_window(times, source)
    if (first, last) != (times[0], times[-1]):
        notes.info("times_dropped", f"Kept {show_time(first)} to {show_time(last)} as asked.")
    return first, last


def _empty_window(times: NDArray[Any], source: str) -> InputError:
    return InputError(
        f"{source} runs from {show_time(times[0])} to {show_time(times[-1])}, and none of it "
        "is in the window. Change --start or --end."
    )


def _bound(value: Any, option: str, dated: bool) -> Any:
    text = str(value).strip()
    if not dated:
        if re.fullmatch(r"-?[0-9]{1,15}(\.0*)?", text):
            return np.int64(float(text))
        raise InputError(
            f"{option} is {quote(value)}, but the data has step numbers. Give a step number."
        )
    # Only year-first text is taken, because 03/04/2020 has two readings.
    if isinstance(value, date | np.datetime64) or re.match(r"\d{4}([-/.]\d\d?){2}|\d{8}$", text):
        try:
            return np.datetime64(pd.Timestamp(text).date().isoformat(), "D")
        except (ValueError, NotImplementedError):
            pass
    raise InputError(f"{option} is {quote(value)}, which is not a date. Write it as 2020-03-31.")
