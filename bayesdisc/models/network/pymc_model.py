"""The PyMC model that defines a network model's posterior."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable

from bayesdisc.epidemic.travel import links_from_pairs
from bayesdisc.models.attachment import attach, building
from bayesdisc.models.count_filter.likelihood import observe_totals
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.observations import Levels, Totals
from bayesdisc.models.metapopulation.priors import (
    P_SEEDED,
    infection_rate,
    irregularity,
    link_chances,
    log_prior_of_each_set,
    widespread_chance,
)
from bayesdisc.models.metapopulation.travel import (
    adjusted_routing,
    opened_routes,
    population_effects,
    routing,
    transition_matrix,
)
from bayesdisc.models.moments.likelihood import observe_levels
from bayesdisc.models.surveillance.likelihood import observe_reports


def assemble(inputs: NetworkInputs) -> pm.Model:
    with building() as model:
        alone = not model.named_vars
        model.add_coords(inputs.coords())
        values = {role: prior.add_to(model) for role, prior in inputs.priors.items()}
        transmission_name = inputs.priors["transmission"].name
        alpha = infection_rate(transmission_name, values["transmission"], values["beta"])
        if transmission_name != "alpha":
            varies = not (inputs.priors["transmission"].fixed and inputs.priors["beta"].fixed)
            alpha = pm.Deterministic("alpha", alpha) if varies else alpha
        rates = alpha, values["beta"], values["gamma"]

        hidden_links = seed = None
        if inputs.hidden:
            hidden_links = _links_of_a_node(
                "hidden_links", inputs.hidden_degree_prior, inputs.n_regions
            )
            exists = pm.Deterministic("hidden_exists", hidden_links.max(axis=-1))
            values["hidden_seeded"] = pm.Bernoulli("hidden_seeded", P_SEEDED)
            seed = values["hidden_seeded"] * values["hidden_initial"]
            if inputs.may_be_widespread:
                chance = widespread_chance(_irregularity(values))
                values["widespread"] = exists * pm.Bernoulli("hidden_widespread", chance)
            if inputs.specification.prior_p_cluster:
                hidden_links = pt.maximum(hidden_links, _cluster_links(inputs, values, exists))
        links = _links(inputs)
        for name, chances in inputs.anomaly_priors.items():
            values[name] = pm.Categorical(name, chances, dims="region")
        unlisted = inputs.unlisted_routes
        opened = opened_routes(unlisted, values) if unlisted.any() else None
        route = routing(links, hidden_links, inputs.traffic, values.get("hidden_traffic"), opened)

        data, spec = inputs.observations, inputs.specification
        if spec.noisy:
            counts = _observe_surveillance(inputs, values | {"alpha": alpha}, route, links)
        elif isinstance(data, Levels):
            counts = observe_levels(data, spec, route, *rates, seed)
        else:
            assert isinstance(data, Totals)
            initial = values["initial_mean"] * data.initial_shares
            variance = initial + initial**2 / values["initial_shape"]
            initial, variance = pt.join(0, initial, [seed]), pt.join(0, variance, [0.0])
            counts = observe_totals(data, spec, route, rates, initial, variance)
    attach(inputs, model, counts, alone)
    return model


def _observe_surveillance(
    inputs: NetworkInputs,
    values: dict[str, TensorVariable],
    route: TensorVariable,
    links: TensorVariable,
) -> TensorVariable:
    design, n_regions = inputs.design, inputs.n_regions
    effects = population_effects(inputs.populations, inputs.traffic, n_regions)
    route, speed = adjusted_routing(route, *effects, inputs.unlisted_routes, values)
    step = np.array([design.step_length])
    travel = transition_matrix(route, n_regions + 1, values["gamma"] * speed, step)[0]
    return observe_reports(design, inputs.specification.variance_floor, values, travel, links)


def _links(inputs: NetworkInputs) -> TensorVariable:
    if inputs.links is not None:
        return pt.as_tensor(inputs.links)
    n = inputs.n_regions
    if inputs.adjacency is None:
        density = pm.Beta("link_density", *inputs.density_shape)
    else:
        density = link_chances(inputs.adjacency)[inputs.pairs]
    links = pm.Bernoulli("links", density, dims="pair")
    pair_of = links_from_pairs(np.arange(n * (n - 1) // 2), n)
    return links[pair_of] * (1 - np.eye(n))


def _irregularity(values: dict[str, TensorVariable]) -> TensorVariable:
    return irregularity(*(values[n] for n in ("clumping", "drift", "volatility", "growth_spread")))


def _cluster_links(
    inputs: NetworkInputs, values: dict[str, TensorVariable], hidden_exists: TensorVariable
) -> TensorVariable:
    """An undetected cluster takes the place of a hidden source, and acts as one would."""
    chance = inputs.specification.prior_p_cluster * _irregularity(values) * (1 - hidden_exists)
    some = inputs.hidden_degree_prior[1:] / inputs.hidden_degree_prior[1:].sum()
    links = _links_of_a_node("cluster_links", pt.join(0, [1 - chance], chance * some), len(some))
    pm.Deterministic("undetected_cluster", links.max(axis=-1))
    return links


def _links_of_a_node(name: str, degree_prior: Any, n: int) -> TensorVariable:
    """Draw how many of the `n` regions it touches, then which. With none, it does not exist."""
    share_of_each_set = log_prior_of_each_set(np.ones(n + 1))

    def dist(chances: TensorVariable, size: Any) -> TensorVariable:
        ranks = pt.argsort(pm.Uniform.dist(shape=n))
        return (ranks < pm.Categorical.dist(chances)).astype("int64")

    def logp(value: TensorVariable, chances: TensorVariable) -> TensorVariable:
        binary = pt.all(pt.eq(value, 0) | pt.eq(value, 1), axis=-1)
        each_set = pt.log(chances) + share_of_each_set
        return pt.switch(binary, each_set[pt.clip(value.sum(axis=-1), 0, n)], -np.inf)

    return pm.CustomDist(
        name,
        degree_prior,
        dist=dist,
        logp=logp,
        signature="(k)->(n)",
        dtype="int64",
        dims="region",
        support_point=lambda rv, size, chances: pt.zeros(n, dtype="int64"),
    )
