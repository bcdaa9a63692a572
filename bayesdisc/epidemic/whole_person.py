"""The epidemic in whole people and continuous time."""

from typing import NamedTuple

import numpy as np

from bayesdisc.errors import InputError
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import compiled, inlined

# A leap changes the expected prevalence by at most this share, which bounds the variance's
# error, and gives a person at most ten times this chance of infecting or recovering.
_LEAP = 0.01
_EVENTS_PER_LEAP = 16  # what a leap costs for each node, in single events
_LARGEST_PREVALENCE = 1e12  # far above any population, and far below overflow
_INFECTIOUS, _SUSCEPTIBLE, _RECOVERED = range(3)  # only the first, without populations


class _Routes(NamedTuple):
    """The travel rates that are not zero, node after node."""

    starts: IntArray  # by node, and one more for the end
    destinations: IntArray
    rates: FloatArray
    leaving: FloatArray  # by node: the sum of its rates


def simulate_people(
    initial: IntArray,
    alpha: float | FloatArray,
    beta: float,
    travel: FloatArray,
    days: FloatArray,
    rng: np.random.Generator,
    most_work: float = 1e10,
    *,
    populations: IntArray | None = None,
    exact: bool = False,
) -> tuple[IntArray, IntArray]:
    """Prevalence, and new cases since the first day, as (day, node) arrays.

    Events are drawn one by one, exactly. Once there are so many people that short leaps are
    cheaper, leaps take over, unless `exact` forbids them. `most_work` limits the cost, counted
    in events. `alpha` may vary by (interval, node).

    Without `populations` susceptibles never run short. With them, infection slows by the
    susceptible share, and the susceptible and the recovered travel as the infectious do.
    """
    days = np.asarray(days, dtype=float)
    alphas = np.broadcast_to(alpha, (len(days) - 1, len(initial))).astype(float, order="C")
    travel = np.ascontiguousarray(travel, dtype=float)
    people = np.array([initial], dtype=np.int64)
    if populations is not None:
        susceptible = np.asarray(populations, dtype=np.int64) - people[_INFECTIOUS]
        if (susceptible < 0).any():
            raise InputError("populations: each must be at least its first cases.")
        people = np.vstack([people, susceptible, np.zeros_like(susceptible)])
    _require_feasible(people, alphas, float(beta), travel, days, exact, most_work)
    origins, destinations = np.nonzero(travel)
    starts = origins.searchsorted(np.arange(len(travel) + 1))
    routes = _Routes(starts, destinations.copy(), travel[origins, destinations], travel.sum(axis=1))
    return _run(people, alphas, float(beta), routes, days, bool(exact), rng)


def _require_feasible(
    people: IntArray,
    alphas: FloatArray,
    beta: float,
    travel: FloatArray,
    days: FloatArray,
    exact: bool,
    most_work: float,
) -> None:
    alpha, leaving, span = alphas.max(initial=0), travel.sum(axis=1).max(), np.ptp(days)
    growth = np.r_[0, np.cumsum((alphas.max(axis=1) - beta) * np.diff(days))]
    log_prevalence = np.log1p(people[_INFECTIOUS].sum()) + growth
    if finite := len(people) > 1:
        log_prevalence = np.minimum(log_prevalence, np.log1p(people.sum()))
    elif log_prevalence.max() > np.log(_LARGEST_PREVALENCE):
        raise InputError(
            f"With alpha = {alpha:g} and beta = {beta:g} the outbreak passes "
            f"{_LARGEST_PREVALENCE:.0e} people within {span:g} days. "
            "Simulate fewer days, or lower alpha."
        )
    fastest = alpha + beta + leaving
    events = fastest * np.trapezoid(np.expm1(log_prevalence), days)
    events += leaving * people[1:].sum() * span
    if exact and events > most_work:
        raise InputError(
            f"Event by event, this outbreak takes about {events:.0e} events. "
            "Use the default method, or simulate fewer days or people."
        )
    leaps = _leaps(np.array([alpha]), beta, leaving, span, finite)
    if min(events, _EVENTS_PER_LEAP * leaps * people.size) > most_work:
        raise InputError(f"Rates of {fastest:g} a day are too fast to simulate. Lower them.")


@compiled
def _leaps(alpha: FloatArray, beta: float, leaving: float, interval: float, finite: bool) -> int:
    lowest, highest = alpha[0], alpha[0]
    for each in alpha:
        lowest, highest = min(lowest, each), max(highest, each)
    change = highest + beta if finite else max(highest - beta, beta - lowest)
    return int(interval * (change + leaving + (highest + beta) / 10) / _LEAP) + 1


@compiled
def _run(
    people: IntArray,
    alphas: FloatArray,
    beta: float,
    routes: _Routes,
    days: FloatArray,
    exact: bool,
    rng: np.random.Generator,
) -> tuple[IntArray, IntArray]:
    now = people[_INFECTIOUS]
    prevalence = np.zeros((len(days), len(now)), dtype=np.int64)
    cumulative = np.zeros_like(prevalence)
    new = np.zeros_like(now)
    leaving = routes.leaving
    prevalence[0] = now
    for day in range(1, len(days)):
        interval, alpha = days[day] - days[day - 1], alphas[day - 1]
        leaps = _leaps(alpha, beta, leaving.max(), interval, len(people) > 1)
        events = now.sum() * interval * (alpha.max() + beta + leaving.max())
        events += people[1:].sum() * interval * leaving.max()
        if exact or events < _EVENTS_PER_LEAP * leaps * people.size:
            _draw_events(people, new, alpha, beta, routes, interval, rng)
        else:
            for _ in range(leaps):
                _leap(people, new, alpha, beta, routes, interval / leaps, rng)
        prevalence[day] = now
        cumulative[day] = new
    return prevalence, cumulative


@compiled
def _draw_events(
    people: IntArray,
    new: IntArray,
    alpha: FloatArray,
    beta: float,
    routes: _Routes,
    remaining: float,
    rng: np.random.Generator,
) -> None:
    """Gillespie's algorithm. Everyone gets the fastest clock, and spare ticks do nothing."""
    finite, most_leaving = len(people) > 1, routes.leaving.max()
    fastest = alpha.max() + beta + most_leaving
    infectious, everyone = people[_INFECTIOUS].sum(), people.sum()
    while infectious > 0:
        others = everyone - infectious if finite else 0
        rate = fastest * infectious + most_leaving * others
        remaining -= rng.standard_exponential() / rate
        if remaining < 0:
            return
        if others > 0 and rng.random() * rate >= fastest * infectious:
            group, node = _locate(people, _SUSCEPTIBLE, int(rng.random() * others))
            _move(people, group, node, routes, rng.random() * most_leaving)
            continue
        _, node = _locate(people, _INFECTIOUS, int(rng.random() * infectious))
        event, change = rng.random() * fastest, 0
        if event < alpha[node]:
            if not finite or event < alpha[node] * _susceptible_share(people, node):
                change = 1
                new[node] += 1
        elif event < alpha[node] + beta:
            change = -1
        else:
            _move(people, _INFECTIOUS, node, routes, event - (alpha[node] + beta))
        people[_INFECTIOUS, node] += change
        infectious += change
        if finite:
            people[_SUSCEPTIBLE if change > 0 else _RECOVERED, node] -= change


@inlined
def _locate(people: IntArray, group: int, person: int) -> tuple[int, int]:
    """The compartment and node of a person, counting from the start of `group`."""
    node = 0
    while person >= people[group, node]:
        person -= people[group, node]
        node += 1
        if node == people.shape[1]:
            group, node = group + 1, 0
    return group, node


@inlined
def _move(people: IntArray, group: int, node: int, routes: _Routes, tick: float) -> None:
    for route in range(routes.starts[node], routes.starts[node + 1]):
        tick -= routes.rates[route]
        if tick < 0:
            people[group, node] -= 1
            people[group, routes.destinations[route]] += 1
            return


@inlined
def _susceptible_share(people: np.ndarray, node: int) -> float:
    everyone = people[_INFECTIOUS, node] + people[_SUSCEPTIBLE, node] + people[_RECOVERED, node]
    return people[_SUSCEPTIBLE, node] / everyone if everyone > 0 else 0.0


@compiled
def _leap(
    people: IntArray,
    new: IntArray,
    alpha: FloatArray,
    beta: float,
    routes: _Routes,
    length: float,
    rng: np.random.Generator,
) -> None:
    """One short step whose rates are those of its midpoint, so the mean is second order."""
    finite = len(people) > 1
    midpoint = _expected(people, alpha, beta, routes, length / 2)
    for node in range(len(alpha)):
        exposure = midpoint[_INFECTIOUS, node] * length
        share = _susceptible_share(midpoint, node) if finite else 1.0
        infected = rng.poisson(alpha[node] * share * exposure)
        if finite:
            infected = min(infected, people[_SUSCEPTIBLE, node])
        recovered = min(rng.poisson(beta * exposure), people[_INFECTIOUS, node] + infected)
        new[node] += infected
        people[_INFECTIOUS, node] += infected - recovered
        if finite:
            people[_SUSCEPTIBLE, node] -= infected
            people[_RECOVERED, node] += recovered
        for group in range(len(people)):
            exposure = midpoint[group, node] * length
            for route in range(routes.starts[node], routes.starts[node + 1]):
                moved = min(rng.poisson(routes.rates[route] * exposure), people[group, node])
                people[group, node] -= moved
                people[group, routes.destinations[route]] += moved


@compiled
def _expected(
    people: IntArray,
    alpha: FloatArray,
    beta: float,
    routes: _Routes,
    length: float,
) -> FloatArray:
    """The mean after a short time, to first order."""
    finite, later, leaving = len(people) > 1, np.empty(people.shape), routes.leaving
    for node in range(len(alpha)):
        infecting = alpha[node] * (_susceptible_share(people, node) if finite else 1.0)
        infectious = people[_INFECTIOUS, node]
        later[_INFECTIOUS, node] = infectious * (1 + (infecting - beta - leaving[node]) * length)
        if finite:
            staying, exposure = 1 - leaving[node] * length, infectious * length
            later[_SUSCEPTIBLE, node] = people[_SUSCEPTIBLE, node] * staying - infecting * exposure
            later[_RECOVERED, node] = people[_RECOVERED, node] * staying + beta * exposure
    for group in range(len(people)):
        for node in range(len(alpha)):
            for route in range(routes.starts[node], routes.starts[node + 1]):
                trips = people[group, node] * routes.rates[route] * length
                later[group, routes.destinations[route]] += trips
    return later
