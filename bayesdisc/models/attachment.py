"""How a PyMC model carries its inputs, and what a user has changed since it was built."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pymc as pm
from pymc.pytensorf import extract_obs_data, rvs_in_graph

from bayesdisc.errors import InputError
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


def _constant(model: pm.Model, name: str) -> np.ndarray | None:
    variable = model[name]
    if variable in model.basic_RVs or rvs_in_graph([variable]):
        return None
    return np.asarray(
        variable.eval(mode="FAST_COMPILE") if variable.owner else extract_obs_data(variable)
    )
