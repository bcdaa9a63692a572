"""The blueprint of a finished fit, from the settings that its result carries."""

import re
from typing import Any

import numpy as np

from bayesdisc.model.blueprint import Blueprint
from bayesdisc.model.priors import Prior, as_prior
from bayesdisc.model.specification import Specification
from bayesdisc.result import Result

_TRANSMISSION = ("alpha", "reproduction_number", "growth_rate")
_ARRAYS = ("links", "travel", "adjacency", "populations", "imported")


def restored_blueprint(result: Result) -> Blueprint:
    """A user's own distributions are not saved, so they are missing from its `priors`."""
    settings = result.settings
    priors = {
        "transmission" if name in _TRANSMISSION else name: prior
        for name in settings["priors"]
        if (prior := _prior(name, settings))
    }
    links, travel, adjacency, populations, imported = (
        None if settings.get(name) is None else np.array(settings[name], float) for name in _ARRAYS
    )
    return Blueprint(
        result.cases,
        Specification(result.model, **settings["specification"]),
        priors,
        None if links is None else links.astype(np.int64),
        travel,
        adjacency,
        populations,
        imported,
    )


def _prior(name: str, settings: dict[str, Any]) -> Prior | None:
    if "prior_parameters" in settings:
        parameters = settings["prior_parameters"][name]
        return None if parameters is None else Prior(name, *parameters)
    # The first release saved only words, which give the ends to three digits.
    words = re.fullmatch(r"(?:log-normal, 95% in about (\S+) to )?(\S+)", settings["priors"][name])
    return words and as_prior(name, (float(words[1] or words[2]), float(words[2])))
