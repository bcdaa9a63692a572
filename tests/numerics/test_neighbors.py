"""Links read 32 cells at a time, against NumPy, at sizes on either side of each boundary."""

from types import SimpleNamespace

import numba
import numpy as np
import pytest

from bayesdisc.numerics import neighbors as pieces

NAMES = "count_ends", "link_of_rank", "degree", "list_neighbors", "neighbor", "list_changed"
neighbors = SimpleNamespace(
    **{name: numba.njit(getattr(pieces, name).__wrapped__) for name in NAMES}
)


@pytest.mark.parametrize("n", [2, 5, 6, 31, 32, 33, 70])
def test_links_are_counted_ranked_and_listed_as_numpy_does(n):
    rng = np.random.default_rng(n)
    links, others = (rng.random((2, n, n)) < 0.3).astype(np.uint8)
    links[-1, -1], out = 1, np.zeros(n, dtype=np.int64)
    assert neighbors.count_ends(links) == links.sum()
    ranked = [neighbors.link_of_rank(links, rank) for rank in range(links.sum() + 1)]
    assert ranked == [*map(tuple, np.argwhere(links)), (0, 0)]
    for node, row in enumerate(links):
        expected = np.flatnonzero(row).tolist()
        assert neighbors.degree(links, node) == len(expected)
        assert out[: neighbors.list_neighbors(links, node, out)].tolist() == expected
        found = [neighbors.neighbor(links, node, rank) for rank in range(len(expected) + 1)]
        assert found == [*expected, node]
    others[::2] = links[::2]
    changed = np.flatnonzero((links != others).any(axis=1))
    assert out[: neighbors.list_changed(links, others, out)].tolist() == changed.tolist()
