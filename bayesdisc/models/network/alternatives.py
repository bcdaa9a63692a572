"""Other priors that a reasonable user might have chosen, each as changed inputs."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.network.findings.parameters import RATE_ROLES
from bayesdisc.models.priors import NOISE, Prior

_HIDDEN_ODDS, _CAUSE_ODDS, _DEGREE = 4, 2, 2  # factors, each taken up and down
_SHIFT, _NOISE_SHIFT = 1.0, 0.5  # in the prior's standard deviations
_OF_THE_HIDDEN_SOURCE = "hidden_initial", "hidden_traffic", "hidden_transmission", "hidden_leak"
_WIDER = 1.5  # the factor on the rates' spreads; much wider ones cannot be reweighted to


def alternatives(inputs: NetworkInputs) -> dict[str, NetworkInputs]:
    """By description. What the user fixed stays fixed."""
    return dict(_of_structure(inputs)) | dict(_of_sizes(inputs))


def _of_structure(inputs: NetworkInputs) -> Iterator[tuple[str, NetworkInputs]]:
    spec = inputs.specification
    odds = {"prior_p_hidden": _HIDDEN_ODDS} | (
        {"prior_p_cause": _CAUSE_ODDS} if spec.causes else {}
    )
    changes: list[tuple[str, Any]] = [
        (name, float(expit(logit(getattr(spec, name)) + sign * np.log(factor))))
        for name, factor in odds.items()
        for sign in (-1, 1)
    ]
    changes += [("mean_degree", spec.mean_degree * _DEGREE**sign) for sign in (-1, 1)]
    for name, value in changes:
        digits = 3 + int(max(0, -np.log10(1 - value))) if name in odds else 3
        changed = replace(inputs, specification=replace(spec, **{name: value}))
        yield f"{name} = {value:.{digits}g}", changed


def _of_sizes(inputs: NetworkInputs) -> Iterator[tuple[str, NetworkInputs]]:
    free = {role: prior for role, prior in inputs.priors.items() if not prior.fixed}

    def changed(roles: tuple[str, ...], change: Callable[[Prior], Prior]) -> NetworkInputs:
        new = {role: change(free[role]) for role in roles if role in free}
        return replace(inputs, priors=inputs.priors | new)

    def shifted(roles: tuple[str, ...], spreads: float) -> NetworkInputs:
        return changed(roles, lambda old: replace(old, center=old.center + spreads * old.spread))

    for role in (*_OF_THE_HIDDEN_SOURCE, *RATE_ROLES):
        if role in free:
            factor = np.exp(_SHIFT * free[role].spread)
            yield f"{free[role].name} ÷ {factor:.3g}", shifted((role,), -_SHIFT)
            yield f"{free[role].name} × {factor:.3g}", shifted((role,), _SHIFT)
    if free.keys() & RATE_ROLES:
        yield (
            "wider rates",
            changed(RATE_ROLES, lambda old: replace(old, spread=old.spread * _WIDER)),
        )
    if free.keys() & NOISE:
        yield "less noise", shifted(NOISE, -_NOISE_SHIFT)
        yield "more noise", shifted(NOISE, _NOISE_SHIFT)
