"""A start for noisy new cases, from their growth and from where the first of them are.

From the prior's center, a chain tends to settle where drifting transmission makes up for a wrong
growth rate and a wrong size.
"""

import numpy as np

from bayesdisc.models.graph_mcmc.space import Space, State
from bayesdisc.models.metapopulation import state as roles
from bayesdisc.models.metapopulation.design import Design
from bayesdisc.numerics.arrays import FloatArray

_FIRST_CASES, _FIRST_SHARE = 20, 0.002  # the first reports hold this many, and this share of all
_LEAST_NEIGHBOR = 0.05, 0.5  # the range of a neighbor's least first cases, beside the most
_LEAST_ALPHA = 0.2  # as a share of β
_MOST_SPREADS = 4  # from the center of its prior, for a suggested value


def first_cases(design: Design) -> FloatArray:
    """By region."""
    running = design.counts[:, :-1].cumsum(axis=0)
    totals = running.sum(axis=1)
    wanted = min(max(_FIRST_CASES, _FIRST_SHARE * totals[-1]), totals[-1])
    return running[totals.searchsorted(wanted)]


def starts_from_cases(
    design: Design, space: Space, starts: list[State], rng: np.random.Generator
) -> list[State]:
    """Every other one has a hidden source, since large counts seldom let a replica change that."""
    first = int(rng.integers(2))
    return [_start(design, space, each, at % 2 == first, rng) for at, each in enumerate(starts)]


def _start(
    design: Design, space: Space, start: State, with_source: bool, rng: np.random.Generator
) -> State:
    links, values = start.copy()
    growth, first_rate = _exponential_fit(design)
    beta = np.exp(values[roles.BETA])
    alpha = max(growth + beta, _LEAST_ALPHA * beta)
    suggest(space, values, roles.TRANSMISSION, (alpha, alpha / beta, growth)[space.form])
    people = first_rate / roles.rates(values, space.form)[0]
    first = first_cases(design)
    with_source = with_source and space.free_hidden and bool(first.any())
    neighbors = first >= rng.uniform(*_LEAST_NEIGHBOR) * first.max()
    links[-1, :-1] = links[:-1, -1] = neighbors & with_source
    if with_source:
        values[roles.SEEDED] = 1
        suggest(space, values, roles.HIDDEN_INITIAL, people)
    else:
        suggest(space, values, roles.INITIAL_MEAN, people / len(first))
    return State(links, values)


def suggest(space: Space, values: FloatArray, index: int, value: float) -> None:
    """Set a value, as far as its prior leaves room for it."""
    reach = _MOST_SPREADS * space.spread[index] * np.array([-1, 1])
    values[index] = np.clip(np.log(max(value, 1e-9)), *(space.center[index] + reach))


def _exponential_fit(design: Design) -> tuple[float, float]:
    """The daily growth from the first half of the steps to the second; the first day's cases."""
    totals = design.counts.sum(axis=1)[int(design.backlog) :]
    half = max(len(totals) // 2, 1)
    early, late, days = totals[:half].sum() + 1, totals[-half:].sum() + 1, half * design.step_length
    growth = np.log(late / early) / days
    return growth, early / (np.exp(growth * np.linspace(0, days)).mean() * days)
