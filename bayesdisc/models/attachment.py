"""How a PyMC model carries its inputs, and what a user has changed since it was built."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
from pymc.pytensorf import extract_obs_data, rvs_in_graph

from bayesdisc.epidemic.travel import links_from_pairs
from bayesdisc.errors import InputError
from bayesdisc.models.metapopulation.inputs import Blueprint
from bayesdisc.models.priors import Prior, as_prior


def attach(inputs: Any, model: pm.Model, counts: Any, alone: bool) -> None:
    """A variable's tag survives pm.do and other transforms; a model's attribute does not."""
    counts.tag.inputs = inputs
    model.bayesdisc_variables = set(model.named_vars) if alone else None


def attached(model: pm.Model) -> Any:
    """The inputs that the model was built from, or None."""
    return getattr(getattr(model.named_vars.get("counts"), "tag", None), "inputs", None)


@contextmanager
def building() -> Iterator[pm.Model]:
    """The model that the caller is in, or else a new one."""
    enclosing = pm.Model.get_context(error_if_none=False)
    with pm.Model() if enclosing is None else enclosing as model:
        if model.name:
            raise InputError("build_model needs its variables' own names: use an unnamed pm.Model.")
        yield model


def blueprint_of(model: pm.Model) -> Blueprint:
    """The model's blueprint, with whatever pm.do or pm.set_data has fixed."""
    if not isinstance(blueprint := attached(model), Blueprint):
        raise InputError(
            "model is not one of the network models that bayesdisc.build_model makes. "
            "Start from build_model(cases, ...) without places, and add to what it returns."
        )
    free = {variable.name for variable in model.free_RVs}
    if blueprint.hidden and not {"hidden_links", "hidden_seeded"} <= free:
        raise InputError(
            "hidden_links and hidden_seeded must stay free. To rule values out, add a pm.Potential."
        )
    if fixed := [name for name in blueprint.anomaly_priors if name not in free]:
        raise InputError(
            f"{fixed[0]} must stay free. To rule a cause out, leave it out of build_model's causes."
        )
    priors, links = present_priors(model, blueprint.priors), blueprint.links
    if links is None and "links" not in free:
        if (value := _constant(model, "links")) is None:
            raise InputError("links must be free or constant. To favor some, add a pm.Potential.")
        links = links_from_pairs(value.astype(np.int64), blueprint.n_regions)
    if priors == blueprint.priors and links is blueprint.links:
        return blueprint  # with all that it has cached
    return replace(blueprint, priors=priors, links=links)


def present_priors(model: pm.Model, built_with: dict[str, Prior]) -> dict[str, Prior]:
    """The priors, with whatever pm.do or pm.set_data has fixed since."""
    priors = dict(built_with)
    for role, prior in built_with.items():
        value = _constant(model, prior.name)
        if value is not None and not (prior.fixed and value == np.exp(prior.center)):
            priors[role] = as_prior(prior.name, float(value))
    return priors


def is_alone(model: pm.Model) -> bool:
    """Has nothing been added to the model, or replaced in it?"""
    return getattr(model, "bayesdisc_variables", None) == set(model.named_vars)


def is_stock(model: pm.Model) -> bool:
    """Does the blueprint alone describe this model, with nothing added or replaced?"""
    own_priors = any(prior.custom is not None for prior in blueprint_of(model).priors.values())
    return not own_priors and is_alone(model)


def _constant(model: pm.Model, name: str) -> np.ndarray | None:
    variable = model[name]
    if variable in model.basic_RVs or rvs_in_graph([variable]):
        return None
    return np.asarray(
        variable.eval(mode="FAST_COMPILE") if variable.owner else extract_obs_data(variable)
    )
