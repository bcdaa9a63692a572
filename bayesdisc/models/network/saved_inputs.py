"""The blueprint of a finished fit, from the settings that its result carries."""

import numpy as np

from bayesdisc.models.metapopulation.inputs import Blueprint
from bayesdisc.models.metapopulation.specification import Specification
from bayesdisc.models.priors import saved_prior
from bayesdisc.models.protocol import Saved

_TRANSMISSION = ("alpha", "reproduction_number", "growth_rate")
_ARRAYS = ("links", "travel", "adjacency", "populations", "imported")


def restored_blueprint(result: Saved) -> Blueprint:
    """A user's own distributions are not saved, so they are missing from its `priors`."""
    settings = result.settings
    priors = {
        "transmission" if name in _TRANSMISSION else name: prior
        for name in settings["priors"]
        if (prior := saved_prior(name, settings))
    }
    links, travel, adjacency, populations, imported = (
        None if settings.get(name) is None else np.array(settings[name], float) for name in _ARRAYS
    )
    return Blueprint(
        result.cases,
        Specification(settings["model"], **settings["specification"]),
        priors,
        None if links is None else links.astype(np.int64),
        travel,
        adjacency,
        populations,
        imported,
    )
