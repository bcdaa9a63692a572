"""What a user knows, checked and put in the form that the inputs hold."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from bayesdisc.cases import Cases
from bayesdisc.cases.imports import read_imports
from bayesdisc.errors import InputError
from bayesdisc.geography.by_region import read_matrix, read_populations
from bayesdisc.models.metapopulation.priors import missed_per_case, prior_or_default, rate_priors
from bayesdisc.models.metapopulation.specification import Specification
from bayesdisc.models.network.options import SurveillanceOptions
from bayesdisc.models.priors import NOISE, Prior
from bayesdisc.models.reports import already_everywhere, reports_of


def known_priors(
    cases: Cases, spec: Specification, options: SurveillanceOptions
) -> dict[str, Prior]:
    """By role: the three rates, and then all else that the model needs."""
    transmission, beta = rate_priors(
        options.alpha,
        options.beta,
        options.infectious_period,
        options.reproduction_number,
        options.doubling_time,
    )
    gamma = prior_or_default("gamma", options.gamma)
    others = _other_priors(cases, spec, options)
    return {"transmission": transmission, "beta": beta, "gamma": gamma, **others}


def _other_priors(
    cases: Cases, spec: Specification, options: SurveillanceOptions
) -> dict[str, Prior]:
    needed, off = [], []
    if spec.hidden:
        needed += ["hidden_initial"] + ["hidden_traffic"] * (options.travel is not None)
        needed += ["initial_mean", "initial_shape"] * (cases.kind != "prevalence")
    if spec.noisy:
        needed += ["hidden_transmission", "hidden_leak", *NOISE]
        needed += ["history"] * (cases.kind != "prevalence")
        daily = cases.period == 1 and (spec.smooth or 1) == 1 and (cases.days % 1 == 0).all()
        off += ["weekday_spread"] * (not (spec.weekdays and daily))
    given = {} if options.priors is None else options.priors
    if not isinstance(given, Mapping):
        raise InputError(f"priors must map names to priors; got {given!r}.")
    allowed = [name for name in needed if name not in off]
    for name in given:
        if name not in allowed:
            close = get_close_matches(str(name), allowed, n=1)
            raise InputError(
                f"priors: this model of these counts has no {name!r}. "
                + (f"Did you mean {close[0]!r}? " if close else "")
                + f"It takes {', '.join(allowed) or 'none'}; rates have their own arguments."
            )
    # Prevalence looks the same whatever share is reported, so only the user can say.
    off += ["missed_per_case"] * (cases.kind == "prevalence")
    # Spread in proportion to the people then needs no source to explain it.
    off += ["hidden_leak"] * (spec.noisy and already_everywhere(reports_of(cases)))
    chosen = {**dict.fromkeys(off, 0), **given}
    priors = {n: prior_or_default(n, chosen.get(n), cases.kind == "prevalence") for n in needed}
    if options.reporting_fraction is not None:
        if "missed_per_case" in given:
            raise InputError("reporting_fraction sets missed_per_case. Give only one of them.")
        priors["missed_per_case"] = missed_per_case(options.reporting_fraction)
    return priors


def known_geography(cases: Cases, options: SurveillanceOptions) -> tuple[Any, ...]:
    """Links, traffic, adjacency, populations and imports as arrays; None where not given."""
    regions, links, travel = cases.regions, options.links, options.travel
    adjacency, populations, imported = options.adjacency, options.populations, options.imported
    if adjacency is not None and (links is not None or travel is not None):
        raise InputError(
            "adjacency hints at the links, and links or travel already fix them. Give only one."
        )
    fixed = None if links is None else read_matrix(links, regions, what="links")
    traffic = None
    if travel is not None:
        traffic = read_matrix(travel, regions, what="travel") * (1 - np.eye(len(regions)))
        if fixed is not None:
            traffic = traffic * fixed
        if not traffic.any():
            raise InputError("travel: no traffic runs between these regions. Check the matrix.")
        fixed = (traffic + traffic.T > 0).astype(float)
    return (
        None if fixed is None else fixed.astype(np.int64),
        traffic,
        None if adjacency is None else read_matrix(adjacency, regions, what="adjacency"),
        None if populations is None else read_populations(populations, regions),
        None if imported is None else read_imports(imported, cases),
    )
