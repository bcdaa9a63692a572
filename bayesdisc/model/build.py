"""`build_model`: the PyMC model that defines the posterior."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import gammaln

from bayesdisc.cases import Cases, read_matrix
from bayesdisc.epidemic.arrays import FloatArray, IntArray
from bayesdisc.epidemic.travel import links_from_pairs
from bayesdisc.errors import InputError
from bayesdisc.model.attachment import attach
from bayesdisc.model.blueprint import Blueprint
from bayesdisc.model.count_likelihood import observe_totals
from bayesdisc.model.moment_likelihood import observe_levels
from bayesdisc.model.observations import Levels
from bayesdisc.model.priors import DEFAULTS, as_prior, infection_rate, rate_priors
from bayesdisc.model.specification import DEFAULT_MODEL, specify
from bayesdisc.model.travel_graph import routing

P_SEEDED = 0.5  # that the hidden node has cases at the first report


def build_model(
    cases: Cases,
    *,
    model: str = DEFAULT_MODEL,
    alpha: Any = None,
    beta: Any = None,
    gamma: Any = None,
    infectious_period: Any = None,
    reproduction_number: Any = None,
    doubling_time: Any = None,
    links: Any = None,
    travel: Any = None,
    smooth: int | None = None,
    moments: str | None = None,
    mean_degree: float | None = None,
    prior_p_hidden: float | None = None,
) -> pm.Model:
    """Build the PyMC model, and sample nothing. Inside `with pm.Model():` it adds to that model.

    Parameters
    ----------
    model
        "paper": the published method. "hidden": the missing node is in the model.
    alpha, beta, gamma
        Daily rates of infection, recovery and travel. A number fixes one. A (low, high) range,
        read as a 95% interval, or a PyMC or PreliZ distribution is its prior. A variable of
        the enclosing model stands for it.
    infectious_period
        In days, a number or a range, in place of `beta`.
    reproduction_number, doubling_time
        A number or a range, in place of `alpha`.
    links
        Fixes the links among the regions: a square array, a labelled DataFrame, a NetworkX
        graph or a file.
    travel
        Known traffic from each row's region to each column's. It replaces the travel law.
    smooth
        The window of the paper's moving average. The hidden model needs independent reports,
        so it adds up this many new counts, or takes one prevalence in this many.
    moments
        "exact" (the default), or with the paper's model "first_order", as published.
    mean_degree
        The number of links that a region is expected to have; 2.5 by default.
    prior_p_hidden
        The probability of a hidden spreader before the counts are seen; 0.5 by default.
    """
    if not isinstance(cases, Cases):
        raise InputError(
            f"cases must come from bayesdisc.read_cases(...); got a {type(cases).__name__}."
        )
    cases.require_enough()
    spec = specify(
        model,
        smooth=smooth,
        moments=moments,
        mean_degree=mean_degree,
        prior_p_hidden=prior_p_hidden,
    )
    transmission, recovery = rate_priors(
        alpha, beta, infectious_period, reproduction_number, doubling_time
    )
    priors = {"transmission": transmission, "beta": recovery, "gamma": as_prior("gamma", gamma)}
    if spec.hidden:
        needed = ["hidden_initial"] + ["hidden_traffic"] * (travel is not None)
        needed += ["initial_mean", "initial_shape"] * (cases.kind != "prevalence")
        priors |= {name: DEFAULTS[name] for name in needed}
    return assemble(Blueprint(cases, spec, priors, *_known_network(cases, links, travel)))


def assemble(blueprint: Blueprint) -> pm.Model:
    enclosing = pm.Model.get_context(error_if_none=False)
    with pm.Model() if enclosing is None else enclosing as model:
        if model.name:
            raise InputError("build_model needs its variables' own names: use an unnamed pm.Model.")
        alone = not model.named_vars
        model.add_coords(blueprint.coords())
        values = {role: prior.add_to(model) for role, prior in blueprint.priors.items()}
        transmission_name = blueprint.priors["transmission"].name
        alpha = infection_rate(transmission_name, values["transmission"], values["beta"])
        if transmission_name != "alpha":
            varies = not (blueprint.priors["transmission"].fixed and blueprint.priors["beta"].fixed)
            alpha = pm.Deterministic("alpha", alpha) if varies else alpha
        rates = alpha, values["beta"], values["gamma"]

        hidden_links = seed = None
        if blueprint.hidden:
            hidden_links = _hidden_links(blueprint.hidden_degree_prior)
            seed = pm.Bernoulli("hidden_seeded", P_SEEDED) * values["hidden_initial"]
        route = routing(
            _links(blueprint), hidden_links, blueprint.traffic, values.get("hidden_traffic")
        )

        data, spec = blueprint.observations, blueprint.specification
        if isinstance(data, Levels):
            counts = observe_levels(data, spec, route, *rates, seed)
        else:
            initial = values["initial_mean"] * data.initial_shares
            variance = initial + initial**2 / values["initial_shape"]
            initial, variance = pt.join(0, initial, [seed]), pt.join(0, variance, [0.0])
            counts = observe_totals(data, spec, route, rates, initial, variance)
    attach(blueprint, model, counts, alone)
    return model


def _known_network(
    cases: Cases, links: Any, travel: Any
) -> tuple[IntArray | None, FloatArray | None]:
    fixed = None if links is None else read_matrix(links, cases.regions, what="links")
    if travel is None:
        return None if fixed is None else fixed.astype(np.int64), None
    traffic = read_matrix(travel, cases.regions, what="travel") * (1 - np.eye(len(cases.regions)))
    if fixed is not None:
        traffic = traffic * fixed
    if not traffic.any():
        raise InputError("travel: no traffic runs between these regions. Check the matrix.")
    return (traffic + traffic.T > 0).astype(np.int64), traffic


def _links(blueprint: Blueprint) -> Any:
    if blueprint.links is not None:
        return pt.as_tensor(blueprint.links)
    n = blueprint.n_regions
    density = pm.Beta("link_density", *blueprint.density_shape)
    links = pm.Bernoulli("links", density, dims="pair")
    pair_of = links_from_pairs(np.arange(n * (n - 1) // 2), n)
    return links[pair_of] * (1 - np.eye(n))


def _hidden_links(degree_prior: FloatArray) -> Any:
    """Draw how many regions the hidden node touches, then which. None means no spreader."""
    n = len(degree_prior) - 1
    each_set = log_prior_of_each_set(degree_prior)

    def dist(size: Any) -> Any:
        return (pt.argsort(pm.Uniform.dist(shape=n)) < pm.Categorical.dist(degree_prior)).astype(
            "int64"
        )

    def logp(value: Any) -> Any:
        binary = pt.all(pt.eq(value, 0) | pt.eq(value, 1), axis=-1)
        return pt.switch(binary, pt.as_tensor(each_set)[pt.clip(value.sum(axis=-1), 0, n)], -np.inf)

    links = pm.CustomDist(
        "hidden_links",
        dist=dist,
        logp=logp,
        signature="->(n)",
        dtype="int64",
        dims="region",
        support_point=lambda rv, size: pt.zeros(n, dtype="int64"),
    )
    pm.Deterministic("hidden_exists", links.max(axis=-1))
    return links


def log_prior_of_each_set(size_prior: FloatArray) -> FloatArray:
    """Share the probability of each size equally among the sets of that size."""
    n, size = len(size_prior) - 1, np.arange(len(size_prior))
    return np.log(size_prior) - gammaln(n + 1) + gammaln(size + 1) + gammaln(n - size + 1)
