"""An outbreak in whole people that starts in one place on a map, and travels."""

from typing import NamedTuple

import numpy as np

from bayesdisc.epidemic.whole_person import simulate_people
from bayesdisc.errors import InputError
from bayesdisc.numerics.arrays import BoolArray, FloatArray, IntArray

_FIRST_CASES = 30  # enough that the outbreak seldom dies out
_MOST_DAYS = 365


class MapOutbreak(NamedTuple):
    """By (day, place). A case is counted where the person is when they stop being infectious."""

    cases: IntArray
    from_source: IntArray  # those of the cases who caught the disease in the source


def simulate_on_map(
    source: int,
    leaving: FloatArray,
    transmission_rate: FloatArray,
    recovery_rate: float,
    watched: BoolArray,
    until_cases: int,
    rng: np.random.Generator,
) -> MapOutbreak:
    """Run until the `watched` places have had `until_cases` cases.

    `leaving` is a person's daily chance of going from each row's place to each column's.
    People travel between days. Susceptibles never run short.
    """
    n = len(leaving)
    moves = leaving + np.diag(1 - leaving.sum(axis=1))
    # Those who were infected in the source are in the second row, to keep them apart.
    infectious = np.zeros((2, n), dtype=np.int64)
    infectious[1, source] = _FIRST_CASES
    home = np.arange(n) == source
    days: list[IntArray] = []
    while sum(day[:, watched].sum() for day in days) < until_cases:
        if len(days) == _MOST_DAYS or not infectious.any():
            raise InputError("The outbreak did not spread. Raise the travel or the transmission.")
        later, new = _one_day(infectious.sum(axis=0), transmission_rate, recovery_rate, rng)
        infectious[home.astype(int), np.arange(n)] += new
        removed = infectious.sum(axis=0) - later
        from_source = rng.hypergeometric(infectious[1], infectious[0], removed)
        days.append(np.array([removed - from_source, from_source]))
        infectious = rng.multinomial(infectious - days[-1], moves).sum(axis=1)
    return MapOutbreak(np.sum(days, axis=1), np.array(days)[:, 1])


def with_route_errors(travel: FloatArray, spread: float, rng: np.random.Generator) -> FloatArray:
    """Each route's traffic times a log-normal factor of mean 1."""
    return travel * rng.lognormal(-(spread**2) / 2, spread, travel.shape)


def _one_day(
    infectious: IntArray, transmission: FloatArray, recovery: float, rng: np.random.Generator
) -> tuple[IntArray, IntArray]:
    """The prevalence a day later, and the new infections."""
    later, new = np.zeros((2, len(infectious)), dtype=np.int64)
    here = np.flatnonzero(infectious)
    no_travel = np.zeros((len(here), len(here)))
    by_day = simulate_people(
        infectious[here], transmission[here], recovery, no_travel, np.arange(2.0), rng
    )
    later[here], new[here] = (each[-1] for each in by_day)
    return later, new
