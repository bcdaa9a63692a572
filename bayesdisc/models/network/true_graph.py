"""Did a fit get as high as the graph that made the counts? Chains can agree on a wrong one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesdisc.compat import group_of
from bayesdisc.models.graph_mcmc.kernels import log_likelihood, make_kernel, make_surrogate
from bayesdisc.models.graph_mcmc.space import log_prior, make_space, state_from
from bayesdisc.models.graph_mcmc.tempering.ladder import Ladder
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.network.saved_inputs import restored_inputs
from bayesdisc.models.protocol import Saved
from bayesdisc.simulation import Outbreak

_RUNS, _DISCARDED, _MOVES_IN_A_RUN = 30, 10, 100  # a rough mean serves, and a study makes many


def shortfall(result: Saved, outbreak: Outbreak, rng: np.random.Generator) -> float | None:
    """How far the draws' log posterior lies below the true graph's, in their standard deviations.

    None where the links were given, or the model has no place for the outbreak's hidden sources.
    """
    inputs = restored_inputs(result)
    if inputs.links is not None or outbreak.hidden_prevalence.shape[1] > inputs.hidden:
        return None
    if result.settings["estimate"] != "posterior":
        return None
    drawn = group_of(result.idata, "sample_stats")["log_posterior"]
    best = group_of(result.idata, "posterior").isel(drawn.argmax(...))
    values = {str(name): each.to_numpy() for name, each in best.items()}
    level = _true_level(inputs, outbreak, values, rng)
    return (level - float(drawn.mean())) / max(float(drawn.std()), 1.0)


def _true_level(
    inputs: NetworkInputs,
    outbreak: Outbreak,
    values: Mapping[str, Any],
    rng: np.random.Generator,
) -> float:
    """The mean log posterior of a chain that is held to the true graph."""
    graph = {"links": outbreak.links.to_numpy()[inputs.pairs]}
    graph["hidden_links"] = outbreak.links.index.isin(outbreak.neighbors)
    graph |= {"cluster_links": np.zeros(inputs.n_regions), "hidden_widespread": np.zeros(())}
    state, space = state_from(inputs, {**values, **graph}), make_space(inputs)
    held = space._replace(free_links=False, free_hidden=False)
    ladder = Ladder(make_surrogate(inputs), space, inputs, state, 0.0, rng)
    exact, levels = make_kernel(inputs), []
    for _ in range(_RUNS):
        if held.free.any():
            state, _ = ladder.run_aside(state, held, _MOVES_IN_A_RUN)
        levels.append(log_likelihood(exact, *state) + log_prior(space, *state))
    return float(np.mean(levels[_DISCARDED:]))
