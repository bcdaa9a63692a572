"""The inputs that a network model carries, with what a user has changed since it was built."""

from dataclasses import replace

import numpy as np
import pymc as pm

from bayesdisc.epidemic.travel import links_from_pairs
from bayesdisc.errors import InputError
from bayesdisc.models.attachment import _constant, attached, is_alone, present_priors
from bayesdisc.models.metapopulation.inputs import NetworkInputs


def network_inputs(model: pm.Model) -> NetworkInputs:
    """The model's inputs, with whatever pm.do or pm.set_data has fixed."""
    if not isinstance(inputs := attached(model), NetworkInputs):
        raise InputError(
            "model is not one of the network models that bayesdisc.build_model makes. "
            "Start from build_model(cases, ...) without places, and add to what it returns."
        )
    free = {variable.name for variable in model.free_RVs}
    if inputs.hidden and not {"hidden_links", "hidden_seeded"} <= free:
        raise InputError(
            "hidden_links and hidden_seeded must stay free. To rule values out, add a pm.Potential."
        )
    if inputs.may_be_widespread and "hidden_widespread" not in free:
        raise InputError("hidden_widespread must stay free. To rule it out, set hidden_leak to 0.")
    if inputs.specification.prior_p_cluster and "cluster_links" not in free:
        raise InputError("cluster_links must stay free. To rule it out, give prior_p_cluster=0.")
    if fixed := [name for name in inputs.anomaly_priors if name not in free]:
        raise InputError(
            f"{fixed[0]} must stay free. To rule a cause out, leave it out of build_model's causes."
        )
    priors, links = present_priors(model, inputs.priors), inputs.links
    if links is None and "links" not in free:
        if (value := _constant(model, "links")) is None:
            raise InputError("links must be free or constant. To favor some, add a pm.Potential.")
        links = links_from_pairs(value.astype(np.int64), inputs.n_regions)
    if priors == inputs.priors and links is inputs.links:
        return inputs  # with all that it has cached
    return replace(inputs, priors=priors, links=links)


def is_stock(model: pm.Model) -> bool:
    """Do its inputs alone describe this model, with nothing added or replaced?"""
    own_priors = any(prior.custom is not None for prior in network_inputs(model).priors.values())
    return not own_priors and is_alone(model)
