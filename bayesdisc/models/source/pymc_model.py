"""The PyMC model that defines the posterior, with the source summed out."""

from dataclasses import replace

import pymc as pm
import pytensor.tensor as pt

from bayesdisc.models.attachment import attach, attached, building, present_priors
from bayesdisc.models.source.inputs import SourceInputs
from bayesdisc.models.source.likelihood import log_sum_exp


def assemble(inputs: SourceInputs) -> pm.Model:
    with building() as model:
        alone = not model.named_vars
        model.add_coords({"region": inputs.regions, "place": inputs.geography.places})
        values = {name: prior.add_to(model) for name, prior in inputs.priors.items()}
        by_source = inputs.log_joint(inputs.log_likelihoods(values, pt))
        counts = pm.Potential("counts", log_sum_exp(by_source, pt))
    attach(inputs, model, counts, alone)
    return model


def inputs_of(model: pm.Model) -> SourceInputs:
    """The model's inputs, with whatever pm.do or pm.set_data has fixed."""
    inputs: SourceInputs = attached(model)
    priors = present_priors(model, inputs.priors)
    return inputs if priors == inputs.priors else replace(inputs, priors=priors)
