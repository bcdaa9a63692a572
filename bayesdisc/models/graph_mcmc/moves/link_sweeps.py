"""Many links added and removed for the price of one likelihood.

Where the counts say little about the links, their number wanders over a wide range, and single
changes would take thousands of likelihoods to cross it. A sweep makes many Metropolis steps under
the prior times each link's learned weight of evidence. The likelihood then judges only what those
weights miss (Liu's surrogate transitions).
"""

import numpy as np
from scipy.special import logit

from bayesdisc.models.graph_mcmc.moves.graph_moves import NO_MOVE, flip, pick_flip
from bayesdisc.models.graph_mcmc.space import Space
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.numerics.jit import kernel
from bayesdisc.numerics.neighbors import count_ends, degree

_PRIOR_GRAPHS = 0.1  # added to the visited ones, as a share of them, so that no link is ruled out


def learned_evidence(space: Space, frequency: FloatArray) -> FloatArray:
    """Each link's log odds among visited graphs, less those that the number of links implies."""
    n = len(frequency) - 1
    n_links = min(round(frequency[:n, :n].sum() / 2), len(space.link_prior) - 2)
    usual = (n_links + 0.5) / len(space.link_prior)
    shrunk = (frequency + _PRIOR_GRAPHS * usual) / (1 + _PRIOR_GRAPHS)
    return logit(shrunk) - np.diff(space.link_prior)[n_links]


@kernel
def sweep_links(
    link_prior: FloatArray,
    evidence: FloatArray,
    affinity: FloatArray,
    links: np.ndarray,
    n_steps: int,
    rng: np.random.Generator,
) -> float:
    """Among the regions alone. Return the log of the Hastings ratio."""
    hidden, ratio = len(links) - 1, 0.0
    n_links = count_ends(links) // 2 - degree(links, hidden)
    for _ in range(n_steps):
        i, j, hastings = pick_flip(links, len(links), affinity, rng)
        if hastings > NO_MOVE and max(i, j) < hidden:
            change = 1 - 2 * int(links[i, j])
            gain = link_prior[n_links + change] - link_prior[n_links] + change * evidence[i, j]
            if gain + hastings > 0 or gain + hastings > -rng.standard_exponential():
                flip(links, i, j)
                n_links, ratio = n_links + change, ratio - gain
    return ratio if abs(ratio) > 1e-9 else NO_MOVE
