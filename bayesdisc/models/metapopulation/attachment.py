"""The inputs that a network model carries, with what a user has changed since it was built."""

from dataclasses import replace

import numpy as np
import pymc as pm

from bayesdisc.epidemic.travel import links_from_pairs
from bayesdisc.errors import InputError
from bayesdisc.models.attachment import _constant, attached, is_alone, present_priors
from bayesdisc.models.metapopulation.inputs import Blueprint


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


def is_stock(model: pm.Model) -> bool:
    """Does the blueprint alone describe this model, with nothing added or replaced?"""
    own_priors = any(prior.custom is not None for prior in blueprint_of(model).priors.values())
    return not own_priors and is_alone(model)
