"""What surveillance makes of the true counts."""

from dataclasses import dataclass

import numpy as np

from bayesdisc.errors import InputError
from bayesdisc.numerics.arrays import BoolArray, FloatArray, IntArray
from bayesdisc.simulation.anomalies import Anomaly
from bayesdisc.simulation.arguments import (
    require_amount,
    require_share,
    require_switch,
    require_whole,
)

_WEEK = 7
_FIRST_WEEKEND_DAY = 5
_DAYS_BETWEEN_CLEANUPS = 14
# Each fault has a random stream, so that adding one leaves the others where they were.
_FRACTIONS, _EFFORT, _COUNTS, _STALE, _WEEKLY = range(5)
_ONLY_FOR_NEW_CASES = ("weekend_catch_up", "mean_delay", "duplicates")


@dataclass(frozen=True, kw_only=True)
class Reporting:
    """Faults of surveillance, for `Outbreak.cases`. The defaults report every case at once.

    Attributes
    ----------
    fraction
        The share of cases that are reported, or a (low, high) range from which each region
        draws its own.
    rising_from
        The fraction starts at this share of its value, and rises to it in a straight line.
    weekend_dip, weekend_catch_up
        The share of reports missing on days 5 and 6 of each 7, and whether they come on the
        next working day or are lost.
    effort_shape, shared_effort
        The shape of a gamma-distributed daily effort of mean 1, and whether all regions share
        it. With it counts are Poisson, since effort can exceed 1; without, they are binomial.
    mean_delay
        The mean of each case's geometric delay, in days.
    duplicates
        The share of cases entered twice. A region withdraws them on one day in 14, at random,
        which can make its new cases negative.
    stale_days
        Random days on which no region updates. All catch up on the next.
    weekly_regions
        Random regions that update once a week, with no new cases between.

    Examples
    --------
    >>> faults = bd.Reporting(fraction=0.6, weekend_dip=0.3)
    >>> reported = outbreak.cases("incidence", reporting=faults)
    """

    fraction: float | tuple[float, float] = 1.0
    rising_from: float = 1.0
    weekend_dip: float = 0.0
    weekend_catch_up: bool = False
    effort_shape: float | None = None
    shared_effort: bool = True
    mean_delay: float = 0.0
    duplicates: float = 0.0
    stale_days: int = 0
    weekly_regions: int = 0

    def __post_init__(self) -> None:
        if isinstance(self.fraction, list | tuple) and len(self.fraction) == 2:
            object.__setattr__(self, "fraction", tuple(self.fraction))
        low, high = _fraction_range(self)
        require_share(fraction=low)
        require_share(fraction=high, rising_from=self.rising_from)
        if low > high:
            raise InputError(f"fraction must be (low, high), in that order; got {self.fraction}.")
        require_share(weekend_dip=self.weekend_dip, duplicates=self.duplicates)
        require_switch(weekend_catch_up=self.weekend_catch_up, shared_effort=self.shared_effort)
        require_amount(mean_delay=self.mean_delay)
        require_whole(0, stale_days=self.stale_days, weekly_regions=self.weekly_regions)
        if self.effort_shape is not None:
            require_amount(effort_shape=self.effort_shape)
            if self.effort_shape == 0:
                raise InputError("effort_shape must be above 0. Leave it out for a steady effort.")


def reported_new_cases(new: IntArray, reporting: Reporting, seed: int) -> IntArray:
    """By (day, region), from day 1. What is still unreported on the last day is never seen."""
    days, rng = np.arange(1, len(new) + 1), _stream(seed, _COUNTS)
    dip = _dip(days, reporting)
    lost = np.zeros_like(dip) if reporting.weekend_catch_up else dip
    found = _thinned(new, lost, reporting, seed, rng)
    found = _queued(found, np.full(len(new), 1 - 1 / (1 + reporting.mean_delay)), rng)
    totals = found.cumsum(axis=0)
    if reporting.weekend_catch_up:
        totals -= _running(rng.binomial(found, dip[:, None]), ~_weekend(days)[:, None])
    entered = np.diff(totals, axis=0, prepend=0)
    cleanups = rng.random(new.shape) < 1 / _DAYS_BETWEEN_CLEANUPS
    totals += _running(rng.binomial(entered, reporting.duplicates), cleanups)
    updates = _updates(days, new.shape[1], reporting, seed)
    return np.diff(_latest(totals, updates), axis=0, prepend=0)


def reported_prevalence(prevalence: IntArray, reporting: Reporting, seed: int) -> IntArray:
    """By (day, region), from day 0. Days are thinned apart, and a stale count is repeated."""
    if senseless := [name for name in _ONLY_FOR_NEW_CASES if getattr(reporting, name)]:
        raise InputError(
            f"{senseless[0]} applies to new cases, not to prevalence. "
            'Leave it out, or ask for the kind "incidence" or "cumulative".'
        )
    days = np.arange(len(prevalence))
    lost = _dip(days, reporting)
    found = _thinned(prevalence, lost, reporting, seed, _stream(seed, _COUNTS))
    updates = _updates(days, prevalence.shape[1], reporting, seed)
    updates[0] = True
    return _latest(found, updates)


def reporting_anomalies(days: int, regions: int, reporting: Reporting, seed: int) -> list[Anomaly]:
    """The stale days, then the weekly regions."""
    stale = _stale_days(days, reporting, seed)
    weekly = _weekly_regions(regions, reporting, seed)
    return [Anomaly("reporting", (), day - 1, day) for day in stale] + [
        Anomaly("reporting", (region,), 0, days) for region in weekly
    ]


def _stream(seed: int, fault: int) -> np.random.Generator:
    return np.random.default_rng([seed, fault])


def _fraction_range(reporting: Reporting) -> tuple[float, float]:
    fraction = reporting.fraction
    return fraction if isinstance(fraction, tuple) and len(fraction) == 2 else (fraction, fraction)  # type: ignore[return-value]


def _dip(days: IntArray, reporting: Reporting) -> FloatArray:
    return np.where(_weekend(days), reporting.weekend_dip, 0.0)


def _weekend(days: IntArray) -> BoolArray:
    return days % _WEEK >= _FIRST_WEEKEND_DAY


def _thinned(
    counts: IntArray, lost: FloatArray, reporting: Reporting, seed: int, rng: np.random.Generator
) -> IntArray:
    n_days, regions = counts.shape
    by_region = _stream(seed, _FRACTIONS).uniform(*_fraction_range(reporting), regions)
    chance = np.outer(np.linspace(reporting.rising_from, 1, n_days) * (1 - lost), by_region)
    if (shape := reporting.effort_shape) is None:
        return rng.binomial(counts, chance)
    size = n_days, 1 if reporting.shared_effort else regions
    return rng.poisson(counts * chance * _stream(seed, _EFFORT).gamma(shape, 1 / shape, size))


def _queued(arriving: IntArray, held: FloatArray, rng: np.random.Generator) -> IntArray:
    """Those who leave a queue each day, if each stays with that day's chance."""
    leaving, waiting = np.empty_like(arriving), np.zeros_like(arriving[0])
    for day, chance in enumerate(held):
        waiting += arriving[day]
        leaving[day] = rng.binomial(waiting, 1 - chance)
        waiting -= leaving[day]
    return leaving


def _running(counts: IntArray, resets: BoolArray) -> IntArray:
    """Running totals that return to zero at each reset."""
    totals = counts.cumsum(axis=0)
    return totals - _latest(totals, np.broadcast_to(resets, totals.shape))


def _latest(values: IntArray, updates: BoolArray) -> IntArray:
    """The value at each region's last update, and zero before the first."""
    rows = np.maximum.accumulate(np.where(updates, np.arange(len(values))[:, None], -1), axis=0)
    return np.where(rows >= 0, np.take_along_axis(values, rows, axis=0), 0)


def _updates(days: IntArray, regions: int, reporting: Reporting, seed: int) -> BoolArray:
    updates = np.ones((len(days), regions), dtype=bool)
    for region, weekday in _weekly_regions(regions, reporting, seed).items():
        updates[:, region] = days % _WEEK == weekday
    updates[np.isin(days, _stale_days(len(days), reporting, seed))] = False
    return updates


def _stale_days(days: int, reporting: Reporting, seed: int) -> list[int]:
    candidates = np.arange(2, days - 1)  # with a report before and after, of either kind
    if reporting.stale_days > len(candidates):
        raise InputError(f"stale_days must be at most {len(candidates)} in {days} days. Lower it.")
    return sorted(_stream(seed, _STALE).permutation(candidates)[: reporting.stale_days].tolist())


def _weekly_regions(regions: int, reporting: Reporting, seed: int) -> dict[int, int]:
    """Each with the day of the week on which it reports."""
    if reporting.weekly_regions > regions:
        raise InputError(f"weekly_regions must be at most the {regions} regions. Lower it.")
    rng = _stream(seed, _WEEKLY)
    chosen = rng.permutation(regions)[: reporting.weekly_regions]
    return {int(region): int(rng.integers(_WEEK)) for region in chosen}
