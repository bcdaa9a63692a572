"""Conditional z-scores from the moment kernel's factors; see `statistics.conditional_z`."""

import numpy as np

from bayesdisc.models.metapopulation.state import rates
from bayesdisc.models.moments.kernel import (
    MomentKernel,
    factorize_block,
    predict_block,
    set_transitions,
)
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.numerics.jit import kernel
from bayesdisc.numerics.simd import WIDE, fill_wide, load_wide, store


def conditional_scores(
    k: MomentKernel, links: np.ndarray, values: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each residual standardized given the others, and that variance of the prevalence.

    Both are (time, region). The state must have no hidden node.
    """
    scale = rates(values, k.form)[0] if k.converted else 1.0
    found = np.zeros((2, *k.mean.shape))
    _condition(k, links, values, scale, found[0], found[1])
    weighted, precision = found[:, k.slots // WIDE, :-1, k.slots % WIDE].swapaxes(0, 1)
    return weighted / np.sqrt(precision), 1 / (precision * scale**2)


@kernel
def _condition(
    k: MomentKernel,
    links: np.ndarray,
    values: FloatArray,
    scale: float,
    weighted: FloatArray,
    precision: FloatArray,
) -> None:
    """V⁻¹ r and the diagonal of V⁻¹, from each column of L⁻¹ in turn."""
    n, rows = set_transitions(k, links, values), k.rows
    residuals, inverses = len(links) * WIDE, 3 * len(links) * WIDE
    for block in range(len(k.block_interval)):
        predict_block(k, block, n, scale)
        factorize_block(k, block, n)
        for j in range(n):
            pull = diagonal = fill_wide(0.0)
            for i in range(j, n):
                entry, row = fill_wide(1.0 * (i == j)), i * (i + 1) // 2 * WIDE
                for m in range(j * WIDE, i * WIDE, WIDE):
                    entry -= load_wide(k.factor, row + m) * load_wide(rows, m)
                store(rows, i * WIDE, entry)
                scaled = entry * load_wide(rows, inverses + i * WIDE)
                pull += scaled * load_wide(rows, residuals + i * WIDE)
                diagonal += scaled * entry
            store(weighted, (block * len(links) + j) * WIDE, pull)
            store(precision, (block * len(links) + j) * WIDE, diagonal)
