"""Every model, by name."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import pymc as pm

from bayesdisc.errors import InputError
from bayesdisc.models.metapopulation import specification
from bayesdisc.models.network.family import NetworkFamily
from bayesdisc.models.protocol import ModelFamily
from bayesdisc.models.source.family import SourceFamily

_EVERY: list[ModelFamily] = [
    NetworkFamily("paper"),
    NetworkFamily("hidden"),
    NetworkFamily("surveillance"),
    SourceFamily(),
]
FAMILIES = {family.name: family for family in _EVERY}


def default_model(arguments: Mapping[str, Any]) -> str:
    """The model of a call that names none."""
    return specification.DEFAULT_MODEL if arguments.get("places") is None else SourceFamily.name


def family_named(name: Any) -> ModelFamily:
    if not isinstance(name, str) or name not in FAMILIES:
        close = get_close_matches(str(name), FAMILIES, n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(f"model must be one of {', '.join(FAMILIES)}; got {name!r}.{hint}")
    return FAMILIES[name]


def family_of(model: pm.Model) -> ModelFamily:
    for family in FAMILIES.values():
        if family.cases_of(model) is not None:
            return family
    raise InputError(
        "model is a PyMC model that bayesdisc.build_model did not make. "
        "Start from build_model(cases, ...) and add to what it returns."
    )
