"""`simulate`: a network, its first cases and anomalies, and the outbreak on it."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc.epidemic.langevin import simulate_langevin
from bayesdisc.epidemic.rates import with_rate_aliases
from bayesdisc.epidemic.travel import law_traffic, random_links, travel_rates
from bayesdisc.epidemic.whole_person import simulate_people
from bayesdisc.errors import InputError
from bayesdisc.numerics.arrays import IntArray
from bayesdisc.simulation.anomalies import Anomaly, change_transmission, changed_travel, pick_link
from bayesdisc.simulation.arguments import (
    require_amount,
    require_choice,
    require_share,
    require_switch,
    require_whole,
)
from bayesdisc.simulation.network import (
    attach_hidden_sources,
    draw_links,
    link_chances,
    node_populations,
    numbered_regions,
)
from bayesdisc.simulation.outbreak import Outbreak

SPREADERS = ("index", "intermediate", "none")
_METHODS = ("fast", "exact", "langevin")
_REGIONS = 10  # as in the paper's experiments
_MOST_PEOPLE = 10**12  # the simulator's own limit


@with_rate_aliases
def simulate(
    *,
    spreader: str = "index",
    regions: int | None = None,
    days: int = 100,
    alpha: float = 0.067,
    beta: float = 0.033,
    gamma: float = 0.1,
    mean_degree: float = 2.0,
    first_cases: int | Sequence[int] = 200,
    spreaders: int = 1,
    connected: bool = True,
    links: Any = None,
    neighbors: int | str | Sequence[str] | None = None,
    spreader_cases: int = 0,
    population: float | None = None,
    method: str = "fast",
    local_change: float = 1.0,
    local_share: float = 0.2,
    travel_change: float = 1.0,
    diverted: bool = False,
    growth_spread: float = 0.0,
    random_seed: int | np.random.Generator | None = None,
) -> Outbreak:
    """Simulate an outbreak on a network. Defaults are the paper's.

    Parameters
    ----------
    spreader
        "index": a hidden node holds the first cases. "intermediate": the first region holds
        them, and a hidden node is infected later. "none": every node is observed.
    regions
        10, unless `links` or `first_cases` says otherwise.
    days
        The length of the outbreak.
    alpha, beta, gamma
        The daily rates of transmission, recovery and travel.
    mean_degree
        The mean number of links of a node in a random network.
    first_cases
        Their number or, without an index source, a number for each region.
    spreaders
        The number of hidden nodes. Only one of them can hold the first cases.
    connected
        Draw a random network that is in one piece, hidden nodes included.
    links
        In place of a random network: a matrix of the regions' links, or of their probabilities.
    neighbors
        The regions that a hidden node touches, or how many random ones. With `links`, the
        default is `mean_degree` of them.
    spreader_cases
        Infectious people that an intermediate source already holds on the first day.
    population
        The mean population of a node, such as the paper's 1e6; each has its share of the
        traffic. By default susceptibles never run short.
    method
        "exact": whole people, event by event. "fast": the same, with short leaps once there
        are many. "langevin": the paper's equations, whose counts are not whole.
    local_change, local_share
        Multiply alpha by this in one random region, for a random run of this share of the days.
    travel_change, diverted
        Multiply the traffic on one random link between regions by this, in both directions.
        The trips are extra ones, unless they are `diverted` from the other links of its ends.
    growth_spread
        Multiply each region's alpha, for the whole outbreak, by a log-normal factor with this
        standard deviation of its logarithm.
    random_seed
        One seed gives one outbreak.
    transmission_rate, recovery_rate, travel_rate
        Other names for `alpha`, `beta` and `gamma`.

    Returns
    -------
    Outbreak
        The truth, from which `Outbreak.cases` gives the counts.

    Examples
    --------
    >>> small = bd.simulate(regions=5, days=40, recovery_rate=0.04, random_seed=1)
    >>> small.beta, small.cases("incidence").counts.sizes["region"]
    (0.04, 5)
    """
    require_choice(SPREADERS, spreader=spreader)
    require_choice(_METHODS, method=method)
    require_whole(2, days=days)
    require_whole(1, spreaders=spreaders)
    require_amount(alpha=alpha, beta=beta, gamma=gamma, mean_degree=mean_degree)
    require_amount(
        local_change=local_change, travel_change=travel_change, growth_spread=growth_spread
    )
    require_share(local_share=local_share)
    require_switch(diverted=diverted)
    chances = None if links is None else link_chances(links)
    names = _region_names(regions, chances, first_cases)
    regions, hidden = len(names), 0 if spreader == "none" else spreaders
    initial = _initial(spreader, regions, hidden, first_cases, spreader_cases)

    rng = np.random.default_rng(random_seed)
    # From a copy, so that a seed gives one network and one outbreak whatever else is asked for.
    seeds = deepcopy(rng).integers(2**63, size=4).tolist()
    local_seed, travel_seed, reporting_seed, growth_seed = seeds
    network = _network(names, hidden, chances, neighbors, mean_degree, connected, rng)
    populations = None if population is None else _populations(population, network, initial)

    anomalies = []
    alphas = np.full((days, len(network)), float(alpha))
    alphas[:, :regions] *= np.random.default_rng(growth_seed).lognormal(0, growth_spread, regions)
    changes_locally = local_change != 1 and local_share
    if method == "langevin" and (changes_locally or growth_spread):
        name = "local_change" if changes_locally else "growth_spread"
        raise InputError(f'{name} needs whole people. Use the method "fast" or "exact".')
    if changes_locally:
        alphas, anomaly = change_transmission(
            alphas, regions, local_change, local_share, np.random.default_rng(local_seed)
        )
        anomalies.append(anomaly)
    travel = travel_rates(law_traffic(network), gamma)
    if travel_change != 1:
        link = pick_link(network[:regions, :regions], np.random.default_rng(travel_seed))
        travel = changed_travel(network, gamma, link, travel_change, diverted)
        anomalies.append(Anomaly("travel", link, 0, days, travel_change))

    times = np.arange(days + 1.0)
    prevalence, cumulative = (
        simulate_langevin(initial, alpha, beta, travel, times, rng, populations)
        if method == "langevin"
        else simulate_people(
            initial,
            alphas,
            beta,
            travel,
            times,
            rng,
            populations=populations,
            exact=method == "exact",
        )
    )
    starts, ends = pd.RangeIndex(days, name="time"), pd.RangeIndex(1, days + 1, name="time")
    return Outbreak(
        alpha=alpha,
        beta=beta,
        gamma=gamma,
        links=pd.DataFrame(network[:regions, :regions], names, names),
        neighbors=[names[i] for i in np.flatnonzero(network[:regions, regions:].any(axis=1))],
        prevalence=pd.DataFrame(prevalence[:-1, :regions], starts, names),
        new_cases=pd.DataFrame(np.diff(cumulative[:, :regions], axis=0), ends, names),
        hidden_prevalence=pd.DataFrame(prevalence[:-1, regions:], starts),
        _anomalies=tuple(anomalies),
        _reporting_seed=reporting_seed,
    )


def _region_names(regions: Any, chances: pd.DataFrame | None, first_cases: Any) -> list[str]:
    counts = {} if regions is None else {"regions": regions}
    counts |= {} if chances is None else {"links": len(chances)}
    counts |= {"first_cases": len(first_cases)} if np.ndim(first_cases) else {}
    count = next(iter(counts.values()), _REGIONS)
    require_whole(2, regions=count)
    if len(set(counts.values())) > 1:
        said = ", ".join(f"{name} has {number}" for name, number in counts.items())
        raise InputError(f"The numbers of regions differ: {said}. Make them agree.")
    return numbered_regions(count) if chances is None else list(chances.index)


def _initial(
    spreader: str, regions: int, hidden: int, first_cases: Any, spreader_cases: int
) -> IntArray:
    initial = np.zeros(regions + hidden, dtype=np.int64)
    require_whole(0, spreader_cases=spreader_cases)
    if spreader_cases:
        if spreader != "intermediate":
            raise InputError('spreader_cases needs spreader="intermediate". Set that, or drop it.')
        initial[regions] = spreader_cases
    if not np.ndim(first_cases):
        require_whole(0 if spreader_cases else 1, first_cases=first_cases)
        initial[regions if spreader == "index" else 0] = first_cases
        return initial
    if spreader == "index":
        raise InputError(
            "An index source holds all the first cases. To give them by region, choose "
            'spreader="intermediate" or "none".'
        )
    for each in first_cases:
        require_whole(0, first_cases=each)
    initial[:regions] = first_cases
    if not initial.any():
        raise InputError("first_cases are all zero. Give some region a case.")
    return initial


def _network(
    names: list[str],
    hidden: int,
    chances: pd.DataFrame | None,
    neighbors: Any,
    mean_degree: float,
    connected: bool,
    rng: np.random.Generator,
) -> IntArray:
    if neighbors is not None and not hidden:
        raise InputError('With spreader="none" there are no neighbors. Leave one of them out.')
    if chances is not None:
        visible = draw_links(chances.to_numpy(), rng)
    elif neighbors is not None:
        visible = random_links(len(names), mean_degree, rng, connected=connected)
    else:
        return random_links(len(names) + hidden, mean_degree, rng, connected=connected)
    usual = int(np.clip(round(mean_degree), 1, len(names)))
    return attach_hidden_sources(
        visible, names, hidden, usual if neighbors is None else neighbors, rng
    )


def _populations(population: float, network: IntArray, initial: IntArray) -> IntArray:
    require_amount(population=population)
    if population > _MOST_PEOPLE:
        raise InputError(
            f"population must be at most {_MOST_PEOPLE:.0e}. Leave it out for no limit."
        )
    populations = node_populations(network, population)
    if len(short := np.flatnonzero(populations < initial)):
        raise InputError(
            f"population = {population:g} leaves {populations[short[0]]:,} people in a node with "
            f"{initial[short[0]]:,} first cases. Raise population, or lower first_cases."
        )
    return populations
