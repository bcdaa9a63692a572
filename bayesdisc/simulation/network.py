"""The network of a simulation: random, or as far as it is known, with hidden nodes last."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc.cases.notes import nearest, quote
from bayesdisc.epidemic.travel import law_traffic, links_from_pairs
from bayesdisc.errors import InputError
from bayesdisc.numerics.arrays import FloatArray, IntArray


def numbered_regions(count: int) -> list[str]:
    return [f"R{number:0{len(str(count))}d}" for number in range(1, count + 1)]


def link_chances(links: Any) -> pd.DataFrame:
    """A checked and labeled matrix of probabilities."""
    try:
        chances = np.array(links, dtype=float)
    except (TypeError, ValueError):
        chances = np.array(np.nan)
    if not (
        chances.ndim == 2
        and len(chances) >= 2
        and np.array_equal(chances, chances.T)
        and ((chances >= 0) & (chances <= 1)).all()
        and not chances.diagonal().any()
    ):
        raise InputError(
            "links must be a symmetric matrix of two regions or more, with an empty diagonal, "
            "that holds 0, 1 or a probability for each link."
        )
    names = numbered_regions(len(chances))
    if isinstance(links, pd.DataFrame):
        if not (links.index.equals(links.columns) and links.index.is_unique):
            raise InputError("links must name the same regions, once each, down and across.")
        names = [str(name) for name in links.index]
    return pd.DataFrame(chances, names, names)


def draw_links(chances: FloatArray, rng: np.random.Generator) -> IntArray:
    by_pair = chances[np.triu_indices_from(chances, 1)]
    return links_from_pairs((rng.random(len(by_pair)) < by_pair).astype(np.int64), len(chances))


def attach_hidden_sources(
    links: IntArray, names: list[str], spreaders: int, neighbors: Any, rng: np.random.Generator
) -> IntArray:
    """Link each hidden node to the named regions, or to that many at random."""
    whole = np.pad(links, (0, spreaders))
    for node in range(len(names), len(whole)):
        if isinstance(neighbors, Integral) and 1 <= int(neighbors) <= len(names):
            chosen = rng.permutation(len(names))[: int(neighbors)].tolist()
        else:
            chosen = chosen_regions(neighbors, names)
        whole[node, chosen] = whole[chosen, node] = 1
    return whole


def chosen_regions(neighbors: Any, names: list[str]) -> list[int]:
    listed = [neighbors] if isinstance(neighbors, str) else neighbors
    if not (isinstance(listed, Sequence) and listed):
        raise InputError(
            f"neighbors must be names of regions, or a number from 1 to {len(names)}; "
            f"got {neighbors!r}."
        )
    for name in listed:
        if name not in names:
            raise InputError(f"neighbors: there is no region {quote(name)}. {nearest(name, names)}")
    return [names.index(name) for name in listed]


def node_populations(links: IntArray, mean: float) -> IntArray:
    """In proportion to traffic, as in the paper, so that travel leaves them as they are."""
    weights = np.maximum(law_traffic(links).sum(axis=1), 1)  # someone lives in an unlinked node
    return np.rint(mean * weights / weights.mean()).astype(np.int64)
