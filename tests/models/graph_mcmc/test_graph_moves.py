"""Each kind of move must leave a uniform distribution over graphs as it is."""

import numba
import numpy as np
import pytest
from scipy import stats

from bayesdisc.models.graph_mcmc.moves import graph_moves as moves

N = 5


@numba.njit
def moved_graphs(kind, affinity, rng):
    """The codes of uniformly drawn graphs after three Metropolis steps, and the share moved."""
    codes, moved = np.zeros(150_000, dtype=np.int64), 0
    for index in range(len(codes)):
        links = np.triu((rng.random((N, N)) < 0.5).astype(np.uint8), 1)
        links += links.T.copy()
        for _ in range(3):
            new = links.copy()
            if kind == 0:
                ratio = moves.add_or_remove(new, N, affinity, rng)
            elif kind == 1:
                ratio = moves.move_end(new, N, affinity, rng)
            elif kind == 2:
                ratio = moves.slide_end(new, rng)
            elif kind == 3:
                ratio = moves.switch_ends(new, N, affinity, rng)
            elif kind == 4:
                ratio = moves.exchange_nodes(new, N, affinity, rng)
            elif kind == 5:
                ratio = moves.splice(new, N, N - 1, affinity, rng)
            else:
                ratio = moves.change_hidden(new, affinity, rng)
            if ratio > np.log(rng.random()):
                links, moved = new, moved + 1
        for i in range(N):
            for j in range(i):
                codes[index] = 2 * codes[index] + links[i, j]
    return codes, moved / (3 * len(codes))


@pytest.mark.parametrize("kind", range(7))
def test_a_move_keeps_graphs_uniform(kind):
    rng = np.random.default_rng(kind)
    affinity = rng.uniform(0.1, 1, (N, N)) * (1 - np.eye(N))
    codes, moved = moved_graphs(kind, affinity / affinity.sum(axis=1, keepdims=True), rng)
    assert moved > 0.02
    assert stats.chisquare(np.bincount(codes, minlength=2**10)).pvalue > 1e-3
