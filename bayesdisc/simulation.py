"""Synthetic outbreaks whose truth is known."""

from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.cases import Cases
from bayesdisc.epidemic.travel import law_traffic, random_links, travel_rates
from bayesdisc.epidemic.whole_person import simulate_people
from bayesdisc.errors import InputError

SPREADERS = ("index", "intermediate", "none")
_KINDS = ("prevalence", "incidence", "cumulative")


@dataclass(frozen=True)
class Outbreak:
    """A simulated outbreak. `cases(kind)` is what surveillance sees; the rest is the truth."""

    alpha: float
    beta: float
    gamma: float
    links: pd.DataFrame  # among the regions
    neighbors: list[str]  # the regions linked to a hidden spreader
    prevalence: pd.DataFrame  # by day and region
    new_cases: pd.DataFrame  # in the day that ends at each row
    hidden_prevalence: pd.DataFrame  # by day and hidden spreader

    def cases(self, kind: str = "prevalence", *, every: int = 1) -> Cases:
        """The counts of one kind, reported every so many days."""
        if kind not in _KINDS:
            raise InputError(f"kind must be one of {', '.join(_KINDS)}; got {kind!r}.")
        _require_whole(every=(every, 1))
        if kind == "prevalence":
            table = self.prevalence.iloc[::every]
        else:
            table = self.new_cases.cumsum().iloc[every - 1 :: every]
            if kind == "incidence":
                table = table - table.shift(fill_value=0)
        coords = {"time": table.index.to_numpy(), "region": list(table.columns)}
        counts = xr.DataArray(table.to_numpy(dtype=float), coords, ("time", "region"))
        return Cases(counts, kind, period=float(every))


def simulate(
    *,
    spreader: str = "index",
    regions: int = 10,
    days: int = 100,
    alpha: float = 0.067,
    beta: float = 0.033,
    gamma: float = 0.1,
    mean_degree: float = 2.0,
    first_cases: int = 200,
    spreaders: int = 1,
    connected: bool = True,
    random_seed: int | np.random.Generator | None = None,
) -> Outbreak:
    """Simulate an outbreak in whole people on a random network. Defaults are the paper's.

    Parameters
    ----------
    spreader
        "index": a hidden node holds the first cases. "intermediate": the first region holds
        them, and a hidden node is infected later. "none": every node is observed.
    spreaders
        The number of hidden nodes. Only one of them can hold the first cases.
    connected
        Draw the network again until it is in one piece, hidden nodes included.
    """
    if spreader not in SPREADERS:
        raise InputError(f"spreader must be one of {', '.join(SPREADERS)}; got {spreader!r}.")
    _require_whole(
        regions=(regions, 2), days=(days, 2), first_cases=(first_cases, 1), spreaders=(spreaders, 1)
    )
    amounts = {"alpha": alpha, "beta": beta, "gamma": gamma, "mean_degree": mean_degree}
    for name, value in amounts.items():
        if not (isinstance(value, Real) and 0 <= value < float("inf")):
            raise InputError(f"{name} must be a number, 0 or more; got {value!r}.")

    rng = np.random.default_rng(random_seed)
    n_nodes = regions + (0 if spreader == "none" else spreaders)
    links = random_links(n_nodes, mean_degree, rng, connected=connected)
    initial = np.zeros(n_nodes, dtype=np.int64)
    initial[regions if spreader == "index" else 0] = first_cases
    travel = travel_rates(law_traffic(links), gamma)
    times = np.arange(days + 1.0)
    prevalence, cumulative = simulate_people(initial, alpha, beta, travel, times, rng)

    names = [f"R{number:0{len(str(regions))}d}" for number in range(1, regions + 1)]
    starts, ends = pd.RangeIndex(days, name="time"), pd.RangeIndex(1, days + 1, name="time")
    return Outbreak(
        alpha=alpha,
        beta=beta,
        gamma=gamma,
        links=pd.DataFrame(links[:regions, :regions], names, names),
        neighbors=[names[i] for i in np.flatnonzero(links[:regions, regions:].any(axis=1))],
        prevalence=pd.DataFrame(prevalence[:-1, :regions], starts, names),
        new_cases=pd.DataFrame(np.diff(cumulative[:, :regions], axis=0), ends, names),
        hidden_prevalence=pd.DataFrame(prevalence[:-1, regions:], starts),
    )


def _require_whole(**arguments: tuple[object, int]) -> None:
    for name, (value, least) in arguments.items():
        if not (isinstance(value, Integral) and int(value) >= least):
            raise InputError(f"{name} must be a whole number, {least} or more; got {value!r}.")
