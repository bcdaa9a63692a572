"""Did a fit get as high as the graph that made the counts? Chains can agree on a wrong one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesdisc.compat import group_of
from bayesdisc.models.graph_mcmc.kernels import log_likelihood, make_explorer, make_kernel
from bayesdisc.models.graph_mcmc.space import log_prior, make_space, state_from
from bayesdisc.models.graph_mcmc.tempering.ladder import Ladder
from bayesdisc.models.metapopulation.inputs import Blueprint
from bayesdisc.models.network.saved_inputs import restored_blueprint
from bayesdisc.models.protocol import Saved
from bayesdisc.simulation import Outbreak

_RUNS, _DISCARDED, _MOVES_IN_A_RUN = 30, 10, 100


def shortfall(result: Saved, outbreak: Outbreak, rng: np.random.Generator) -> float | None:
    """How far the draws' log posterior lies below the true graph's, in their standard deviations.

    None where the links were given, or the model has no place for the outbreak's spreaders.
    """
    blueprint = restored_blueprint(result)
    if blueprint.links is not None or outbreak.hidden_prevalence.shape[1] > blueprint.hidden:
        return None
    if result.settings["estimate"] != "posterior":
        return None
    drawn = group_of(result.idata, "sample_stats")["log_posterior"]
    best = group_of(result.idata, "posterior").isel(drawn.argmax(...))
    values = {str(name): each.to_numpy() for name, each in best.items()}
    level = _true_level(blueprint, outbreak, values, rng)
    return (level - float(drawn.mean())) / max(float(drawn.std()), 1.0)


def _true_level(
    blueprint: Blueprint, outbreak: Outbreak, values: Mapping[str, Any], rng: np.random.Generator
) -> float:
    """The mean log posterior of a chain that is held to the true graph."""
    graph = {"links": outbreak.links.to_numpy()[blueprint.pairs]}
    graph["hidden_links"] = outbreak.links.index.isin(outbreak.neighbors)
    state, space = state_from(blueprint, {**values, **graph}), make_space(blueprint)
    held = space._replace(free_links=False, free_hidden=False)
    ladder = Ladder(make_explorer(blueprint), space, blueprint, state, 0.0, rng)
    exact, levels = make_kernel(blueprint), []
    for _ in range(_RUNS):
        if held.free.any():
            state, _ = ladder.run_aside(state, held, _MOVES_IN_A_RUN)
        levels.append(log_likelihood(exact, *state) + log_prior(space, *state))
    return float(np.mean(levels[_DISCARDED:]))
