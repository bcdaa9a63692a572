"""`paper_baseline`: the method as Maeno (2010) published it, to compare others with."""

import warnings
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc.cases import Cases
from bayesdisc.cases.cases import require_cases
from bayesdisc.epidemic.rates import with_rate_aliases
from bayesdisc.epidemic.travel import random_links
from bayesdisc.errors import FitWarning, InputError
from bayesdisc.geography.by_region import read_matrix
from bayesdisc.models.graph_mcmc.annealing import anneal, rate_directions
from bayesdisc.models.graph_mcmc.kernels import log_likelihood, make_kernel
from bayesdisc.models.graph_mcmc.space import State, state_from
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.priors import prior_or_default
from bayesdisc.models.metapopulation.specification import Specification, specify
from bayesdisc.models.metapopulation.state import BETA, GAMMA, TRANSMISSION
from bayesdisc.models.network.findings.scores import z_scores
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.simulation.arguments import require_amount, require_whole
from bayesdisc.summaries.statistics import mid_body, tail_end, z_moments
from bayesdisc.summaries.thresholds import checked_thresholds

_PAPER_THRESHOLDS = {"chauvenet_density": -3.5}  # on the scale of the paper's tables
_FIRST_DEGREE = 4  # of the random graph from which an anneal starts
_HEAT_PER_REPORT = 0.3  # a wrong link costs log likelihood in proportion to the reports
_CLIMBING_MOVES = 600  # of the rates alone, after the links are frozen
_SAME_MAXIMUM = 1.0  # in log likelihood; anneals that end closer are taken to agree


@dataclass(frozen=True)
class Baseline:
    """What `paper_baseline` found."""

    summary: pd.DataFrame  # by region, lowest chauvenet_density first
    alpha: float
    beta: float
    gamma: float
    links: pd.DataFrame
    log_likelihoods: list[float]  # where each anneal ended, best first


@with_rate_aliases
def paper_baseline(
    cases: Cases,
    *,
    alpha: float | None = None,
    beta: float | None = None,
    gamma: float | None = None,
    links: Any = None,
    smooth: int | None = None,
    thresholds: dict[str, float] | None = None,
    moves: int = 50_000,
    anneals: int = 4,
    variance_floor: float = Specification.variance_floor,
    random_seed: int | np.random.Generator | None = None,
) -> Baseline:
    """Flag regions as the paper does: maximum likelihood, first-order moments, fixed thresholds.

    It is for comparison. It gives no bands, and its false alarms are not controlled.

    Parameters
    ----------
    cases
        The counts, from `read_cases`.
    alpha, beta, gamma
        A number fixes a daily rate. The others are estimated.
    links, smooth
        Known links, and the window of a moving average, as in `discover`.
    thresholds
        For any of "chauvenet_density", "chauvenet" and "ks". A region beyond one is flagged.
        By default "chauvenet_density" is held to −3.5, and the others to nothing.
    moves, anneals
        The proposals in one anneal, and the anneals, each from a random network.
    variance_floor
        Added to every variance. The paper does not say what it does where a variance is zero.
    random_seed
        One seed gives one result.
    transmission_rate, recovery_rate, travel_rate
        Other names for `alpha`, `beta` and `gamma`.

    Returns
    -------
    Baseline
        It has a `summary` by region, the fitted `alpha`, `beta`, `gamma` and `links`, and the
        `log_likelihoods` at which the anneals ended.

    Examples
    --------
    >>> published = bd.paper_baseline(outbreak.cases(), links=outbreak.links, random_seed=1)
    >>> flagged = published.summary.query("flagged")
    """
    require_amount(variance_floor=variance_floor)
    if not variance_floor:
        raise InputError("variance_floor must be above 0, or an empty region has no z-score.")
    settings = {"moments": "first_order", "smooth": smooth, "variance_floor": variance_floor}
    rates = {"alpha": alpha, "beta": beta, "gamma": gamma}
    inputs = _inputs(cases, rates, links, specify("paper", **settings))
    limits = checked_thresholds(thresholds, hidden=False) or _PAPER_THRESHOLDS
    require_whole(1, moves=moves, anneals=anneals)
    if not isinstance(random_seed, np.random.Generator | None):
        require_whole(0, random_seed=random_seed)
    rng = np.random.default_rng(random_seed)

    kernel = make_kernel(inputs)
    tries = anneals if inputs.links is None else 1
    states = [_maximize(inputs, kernel, moves, rng) for _ in range(tries)]
    heights = [log_likelihood(kernel, *state) for state in states]
    best = states[np.argmax(heights)]
    data: Any = inputs.observations
    summary = _summary(*z_scores(inputs, data, best), limits, cases.regions)
    heights.sort(reverse=True)
    for warning in _warnings(heights, summary):
        warnings.warn(warning, FitWarning, stacklevel=2)
    fitted = np.exp(best.values[[TRANSMISSION, BETA, GAMMA]]).tolist()
    network = pd.DataFrame(best.links[:-1, :-1].astype(int), cases.regions, cases.regions)
    return Baseline(summary, fitted[0], fitted[1], fitted[2], network, heights)


def _inputs(
    cases: Cases, rates: dict[str, Any], links: Any, specification: Specification
) -> NetworkInputs:
    """Its priors only say which rates are fixed, and where the others start."""
    require_cases(cases)
    cases.require_enough()
    for name, rate in rates.items():
        if not isinstance(rate, Real | None):
            raise InputError(
                f"{name} must be a number or None; got {rate!r}. Maximum likelihood takes no "
                "prior: for one, use discover."
            )
    priors = {name: prior_or_default(name, rate) for name, rate in rates.items()}
    priors = {"transmission": priors.pop("alpha"), **priors}
    known = None if links is None else read_matrix(links, cases.regions, what="links").astype(int)
    return NetworkInputs(cases, specification, priors, known, None)


def _maximize(inputs: NetworkInputs, kernel: Any, moves: int, rng: np.random.Generator) -> State:
    """Anneal the links down to a temperature of 1, then climb the rates on the best of them."""
    n = inputs.n_regions
    first = random_links(n, _FIRST_DEGREE, rng, connected=False)
    links, values = state_from(inputs, {"links": first[inputs.pairs]})
    best, trial = links.copy(), links.copy()
    directions = rate_directions([not prior.fixed for prior in inputs.priors.values()])
    affinity = (1 - np.eye(n)) / (n - 1)
    if inputs.links is None:
        hottest = max(_HEAT_PER_REPORT * len(inputs.times), 1.0)
        cooling = np.geomspace(hottest, 1.0, moves)
        anneal(kernel, links, values, trial, best, affinity, directions, cooling, rng)
    anneal(kernel, best, values, trial, links, affinity, directions, np.zeros(_CLIMBING_MOVES), rng)
    return State(best, values)


def _summary(
    z: FloatArray, variance: FloatArray, limits: dict[str, float], regions: list[str]
) -> pd.DataFrame:
    columns = {"chauvenet_density": tail_end(z, variance), "chauvenet": tail_end(z)}
    columns |= {"ks": mid_body(z), **z_moments(z)}
    table = pd.DataFrame(columns, pd.Index(regions, name="region"))
    beyond = [table[key] > at if key == "ks" else table[key] < at for key, at in limits.items()]
    table.insert(0, "flagged", np.any(beyond, axis=0))
    return table.sort_values("chauvenet_density", kind="stable")


def _warnings(heights: list[float], summary: pd.DataFrame) -> list[str]:
    reasons = []
    if len(heights) > 1 and heights[0] - heights[1] > _SAME_MAXIMUM:
        reasons.append(
            f"The best anneal ended {heights[0] - heights[1]:.1f} above the next in log "
            "likelihood, so the maximum may have been missed. Raise moves or anneals."
        )
    if summary["flagged"].mean() > 0.5:
        reasons.append(
            "Most regions are flagged. With fixed thresholds, large or noisy counts do that "
            "without any hidden source. Use discover, which calibrates its thresholds."
        )
    if unscored := summary.index[summary["chauvenet"].isna()].tolist():
        reasons.append(f"No verdict for want of two successive reports: {', '.join(unscored)}.")
    return reasons
