"""The epidemic as Maeno's Langevin equations, in which people are a continuous quantity."""

import math

import numpy as np

from bayesdisc.errors import InputError
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import compiled

_STEP = 0.002  # the expected number of events for one person in a step
_MOST_STEPS = 1e8  # bounds the time that a simulation can take
_LARGEST_PREVALENCE = 1e15  # beyond it, floats lose single people
_INFECTIOUS, _SUSCEPTIBLE, _RECOVERED = range(3)


def simulate_langevin(
    initial: FloatArray | IntArray,
    alpha: float,
    beta: float,
    travel: FloatArray,
    days: FloatArray,
    rng: np.random.Generator,
    populations: FloatArray | IntArray | None = None,
) -> tuple[FloatArray, FloatArray]:
    """Prevalence, and new cases since the first day, as (day, node) arrays of real numbers.

    Each flow of mean f in a step is f + √f × a standard normal (Euler-Maruyama). Without
    `populations` susceptibles never run short. With them, infection slows by the susceptible
    share, and the susceptible and the recovered travel as the infectious do.

    Near zero the noise can overdraw a node. It then has no cases until arrivals repay the
    debt: resetting it to zero would create people. Likewise the cumulative count pauses
    where the equation has it fall.
    """
    days, travel = np.asarray(days, dtype=float), np.asarray(travel, dtype=float)
    people = np.array([initial], dtype=float)
    span = days[-1] - days[0]
    if populations is not None:
        susceptible = np.asarray(populations, dtype=float) - people[_INFECTIOUS]
        if not (np.isfinite(susceptible) & (susceptible >= 0)).all():
            raise InputError("populations: each must be a number, at least its first cases.")
        people = np.vstack([people, susceptible, np.zeros_like(susceptible)])
    elif math.log1p(people.sum()) + (alpha - beta) * span > math.log(_LARGEST_PREVALENCE):
        raise InputError(
            f"With alpha = {alpha:g} and beta = {beta:g} the outbreak passes "
            f"{_LARGEST_PREVALENCE:.0e} people within {span:g} days. "
            "Simulate fewer days, or lower alpha."
        )
    fastest = float(alpha + beta + travel.sum(axis=1).max())
    if fastest * span / _STEP > _MOST_STEPS:
        raise InputError(f"Rates of {fastest:g} a day are too fast to simulate. Lower them.")
    return _integrate(people, float(alpha), float(beta), travel.copy(), days, fastest, rng)


@compiled
def _integrate(
    people: FloatArray,
    alpha: float,
    beta: float,
    travel: FloatArray,
    days: FloatArray,
    fastest: float,
    rng: np.random.Generator,
) -> tuple[FloatArray, FloatArray]:
    n_compartments, n_nodes = people.shape
    origins, destinations = np.nonzero(travel)
    prevalence, cumulative = np.zeros((len(days), n_nodes)), np.zeros((len(days), n_nodes))
    present, new = people.copy(), np.zeros(n_nodes)
    for day in range(len(days)):
        interval = days[day] - days[max(day - 1, 0)]
        n_steps = math.ceil(interval * fastest / _STEP)
        for _ in range(n_steps):
            length = interval / n_steps
            for compartment in range(n_compartments):
                for node in range(n_nodes):
                    present[compartment, node] = max(people[compartment, node], 0.0)
            for node in range(n_nodes):
                exposure, share = present[_INFECTIOUS, node] * length, 1.0
                if n_compartments > 1 and exposure > 0:
                    everyone = present[0, node] + present[1, node] + present[2, node]
                    share = present[_SUSCEPTIBLE, node] / everyone
                infected = _flow(alpha * share * exposure, rng.standard_normal())
                recovered = _flow(beta * exposure, rng.standard_normal())
                people[_INFECTIOUS, node] += infected - recovered
                new[node] += infected
                if n_compartments > 1:
                    people[_SUSCEPTIBLE, node] -= infected
                    people[_RECOVERED, node] += recovered
            for compartment in range(n_compartments):
                for route in range(len(origins)):
                    i, j = origins[route], destinations[route]
                    expected = travel[i, j] * present[compartment, i] * length
                    moved = _flow(expected, rng.standard_normal())
                    people[compartment, i] -= moved
                    people[compartment, j] += moved
        for node in range(n_nodes):
            prevalence[day, node] = max(people[_INFECTIOUS, node], 0.0)
            cumulative[day, node] = max(new[node], cumulative[max(day - 1, 0), node])
    return prevalence, cumulative


@compiled
def _flow(mean: float, noise: float) -> float:
    return mean + math.sqrt(mean) * noise
