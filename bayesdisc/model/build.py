"""`build_model`: the PyMC model that defines the posterior."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesdisc.cases import Cases
from bayesdisc.cases.cases import require_cases
from bayesdisc.epidemic.arrays import FloatArray
from bayesdisc.epidemic.travel import links_from_pairs
from bayesdisc.errors import InputError
from bayesdisc.files import FilePath
from bayesdisc.model.attachment import attach
from bayesdisc.model.blueprint import Blueprint
from bayesdisc.model.count_likelihood import observe_totals
from bayesdisc.model.knowledge import known_geography, known_priors
from bayesdisc.model.moment_likelihood import observe_levels
from bayesdisc.model.observations import Levels, Totals
from bayesdisc.model.priors import (
    P_SEEDED,
    as_prior,
    infection_rate,
    link_chances,
    log_prior_of_each_set,
    rate_priors,
)
from bayesdisc.model.specification import DEFAULT_MODEL, require_surveillance, specify
from bayesdisc.model.specification_file import with_specification_files
from bayesdisc.model.surveillance.filter import observe_reports
from bayesdisc.model.travel_graph import adjusted_routing, population_effects, routing, whereabouts


@with_specification_files
def build_model(
    cases: Cases,
    *,
    model: FilePath = DEFAULT_MODEL,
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
    adjacency: Any = None,
    populations: Any = None,
    imported: Any = None,
    reporting_fraction: Any = None,
    causes: Collection[str] | None = None,
    prior_p_cause: float | None = None,
    weekdays: bool | None = None,
    priors: Mapping[str, Any] | None = None,
) -> pm.Model:
    """Build the PyMC model, and sample nothing. Inside `with pm.Model():` it adds to that model.

    Parameters
    ----------
    model
        "paper": the published method. "hidden": the missing node is in the model.
        "surveillance": so are reporting noise, changing transmission and competing causes.
        Or the path of a TOML specification, which the other arguments override.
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
        The window of the paper's moving average. The other models need independent reports,
        so they add up this many new counts, or take one prevalence in this many.
    moments
        "exact" (the default), or with the paper's model "first_order", as published.
    mean_degree
        The number of links that a region is expected to have; 2.5 by default.
    prior_p_hidden
        The probability of a hidden spreader before the counts are seen; 0.5 by default.
    adjacency
        Which regions share a border, in the forms that `links` takes. It makes those links
        likely and others unlikely, and fixes none.
    priors
        For the model's other positive quantities, by name, in the forms that `gamma` takes.
        Zero turns a kind of noise off.

    The rest are for the surveillance model.

    populations
        By region: a mapping, a Series, a table or a file.
    imported
        The cases among the counts that are known to have come from outside all the regions:
        `Cases`, or whatever `read_cases` reads as incidence. They need no hidden spreader.
    reporting_fraction
        The share of cases that is reported, as a number or a range.
    causes
        Those that compete with a hidden spreader: by default "local_transmission", "travel"
        and "reporting".
    prior_p_cause
        The probability of each cause in each region before the counts are seen; 0.05 by default.
    weekdays
        Whether daily counts may follow a weekly pattern; True by default.
    """
    require_cases(cases)
    cases.require_enough()
    reporting = {"causes": causes, "prior_p_cause": prior_p_cause, "weekdays": weekdays}
    extras = {"populations": populations, "imported": imported}
    require_surveillance(model, reporting | extras | {"reporting_fraction": reporting_fraction})
    spec = specify(
        model,
        smooth=smooth,
        moments=moments,
        mean_degree=mean_degree,
        prior_p_hidden=prior_p_hidden,
        **reporting,
    )
    transmission, recovery = rate_priors(
        alpha, beta, infectious_period, reproduction_number, doubling_time
    )
    rates = {"transmission": transmission, "beta": recovery, "gamma": as_prior("gamma", gamma)}
    others = known_priors(cases, spec, travel is not None, reporting_fraction, priors)
    geography = known_geography(cases, links, travel, adjacency, **extras)
    return assemble(Blueprint(cases, spec, rates | others, *geography))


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
            values["hidden_seeded"] = pm.Bernoulli("hidden_seeded", P_SEEDED)
            seed = values["hidden_seeded"] * values["hidden_initial"]
        links = _links(blueprint)
        route = routing(links, hidden_links, blueprint.traffic, values.get("hidden_traffic"))

        data, spec = blueprint.observations, blueprint.specification
        if spec.noisy:
            counts = _observe_surveillance(blueprint, values | {"alpha": alpha}, route, links)
        elif isinstance(data, Levels):
            counts = observe_levels(data, spec, route, *rates, seed)
        else:
            assert isinstance(data, Totals)
            initial = values["initial_mean"] * data.initial_shares
            variance = initial + initial**2 / values["initial_shape"]
            initial, variance = pt.join(0, initial, [seed]), pt.join(0, variance, [0.0])
            counts = observe_totals(data, spec, route, rates, initial, variance)
    attach(blueprint, model, counts, alone)
    return model


def _observe_surveillance(
    blueprint: Blueprint, values: dict[str, Any], route: Any, links: Any
) -> Any:
    for name, chances in blueprint.anomaly_priors.items():
        values[name] = pm.Categorical(name, chances, dims="region")
    design, n_regions = blueprint.design, blueprint.n_regions
    effects = population_effects(blueprint.populations, blueprint.traffic, n_regions)
    route, speed = adjusted_routing(route, *effects, values)
    step = np.array([design.step_length])
    travel = whereabouts(route, n_regions + 1, values["gamma"] * speed, step)[0]
    return observe_reports(design, blueprint.specification.variance_floor, values, travel, links)


def _links(blueprint: Blueprint) -> Any:
    if blueprint.links is not None:
        return pt.as_tensor(blueprint.links)
    n = blueprint.n_regions
    if blueprint.adjacency is None:
        density = pm.Beta("link_density", *blueprint.density_shape)
    else:
        density = link_chances(blueprint.adjacency)[blueprint.pairs]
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
