"""The arrays of the surveillance kernel, and the names of their rows.

The filter is a recursion in time, and a network is too small to keep a processor busy. So the
kernel scores a batch of states, one in each lane of a register: four in double precision, or
eight in single, which is close enough to explore with.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from bayesdisc.models.metapopulation.design import Design
from bayesdisc.models.metapopulation.likelihood_parts import N_WINDOWS, earliness, windows
from bayesdisc.models.metapopulation.travel_kernel import NEGLIGIBLE, Travel
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import inlined
from bayesdisc.numerics.lanes import n_lanes, numbers, rows
from bayesdisc.numerics.simd import DOZEN, aligned, padded
from bayesdisc.numerics.sparse import Sparse, beside, make_sparse

# Of `reports`. UNIT is the count, or 1 if that is more; the density is written around it.
COUNT, SEEN, CARRIED, STALE, ARRIVALS, UNIT, PER_UNIT, CONSTANT = range(N_COLUMNS := 8)
# Of `nodes`: constants and what a state sets, the filter state, and then one step's workings.
# EFFORT_SHAPE and EFFORT_RATE are those of a gamma distribution, from which, given earlier regions,
# the shared effort is estimated.
BACKGROUND, FIRST, FIRST_SEEN, SHARE, IRREGULAR, STAYING = range(6)
FACTOR, PREVALENCE_MEAN, PREVALENCE_VAR, PENDING, EXCESS, COVARIANCE, HOLDS, REPORTS = range(6, 14)
MEAN, VARIANCE, USUAL, LOST, NEW, WEIGHT, EFFORT_SHAPE, EFFORT_RATE = range(14, 22)
P_HOLD, HELD, BATCH, LIKELY, OWN_VARIANCE, GAIN, KEPT, SHIFT = range(22, 30)
# A region's two lasting factors have four rows each, at these offsets. See `Lasting`.
ESTIMATE, UNCERTAINTY, IN_PREVALENCE, IN_COUNT = range(4)
GROWTH, REPORTING, N_ROWS = 30, 34, 38
# Of `terms`, which each state sets. The sizes of noise are variances.
INFECTED, SURVIVAL, FRACTION, CLUMPING, DISPERSION, SHOCK, DRIFT, VOLATILITY = range(8)
WEEKDAY_SPREAD, INITIAL_MEAN, INITIAL_SHAPE, HIDDEN_SEED, HIDDEN_FACTOR = range(8, 13)
GROWTH_SPREAD, REPORTING_SPREAD, LEAK, SPORADIC, HIDDEN_LEAK, HISTORY = range(13, N_TERMS := 19)
# Of `by_step`.
SHARED, MULTIPLIER, HIDDEN_MEAN, HIDDEN_VARIANCE, POINTWISE, ALL_HELD, FROM_HIDDEN = range(
    N_BY_STEP := 7
)
BLOCK = 4  # steps of prevalence that are scored together
# Of `block`. JOINED marks the counts that are scored jointly.
JOINED, BLOCK_LOST, BLOCK_RESIDUAL, BLOCK_MEAN = range(4)

_MISPLACED_TRAVELERS = 0.02  # from the largest count, whom single precision may misplace in a step
_TOLERANCES = 1e-7, 1e-4  # of single precision: its own rounding, and the most that is harmless
_CEILING_POWER = 0.4  # of the largest float, so that the square is finite too


class SurveillanceKernel(NamedTuple):
    form: int
    prevalence: bool
    backlog: bool
    floor: float
    step_length: float
    tolerance: float  # the chance of more trips in a step than are followed
    ceiling: float  # of the hidden prevalence, which no report holds down
    leniency: FloatArray  # (1,): toward 1, each region's predictions follow its own counts
    steps: IntArray  # the step that ends at each time
    order: IntArray  # of the nodes; the hidden one is last
    earliness: FloatArray  # by step, as are the next three
    window_of: IntArray
    reported: np.ndarray
    all_stale: np.ndarray
    reports: FloatArray  # (step, node, column)
    covaries: np.ndarray  # (region, region)

    travel: Travel
    moved: FloatArray  # (node, padded node): travel and recovery, for one state
    mixing: FloatArray  # (from, to, lane): the same, for all
    reached: np.ndarray  # (to, from): is it above zero in any lane?
    moves: FloatArray  # (move, lane): just those entries, by destination
    sources: IntArray  # by move
    first_move: IntArray  # by destination
    irregular: np.ndarray  # by node: in any lane?
    episodes: (
        FloatArray  # (episode, 5): a change of transmission's lane, region, start, end, factor
    )

    terms: FloatArray  # (term, lane)
    nodes: FloatArray  # (node, row, lane)
    leaving: (
        FloatArray  # (node, 2, lane): the prevalence before travel, and its variance beyond Poisson
    )
    weekdays: FloatArray  # (day, 2, lane): the pattern and its variance
    partners: IntArray  # scratch; this and the next five are for prevalence
    link_covariance: FloatArray  # (entry, 2, lane): what moves each way on a link
    block: FloatArray  # (row, node, BLOCK × lane)
    sparse: Sparse
    summed: Sparse  # over each window of time
    summed_seen: FloatArray  # (node, window × lane)

    by_step: FloatArray  # (step, row, lane); this and the rest are results
    record: FloatArray  # (step, node, MEAN to LOST) of the first lane; empty in single precision
    scores: FloatArray  # by lane
    rugged: FloatArray  # that part of them


def make_surveillance_kernel(
    design: Design, floor: float, form: int, travel: Travel, dtype: type[np.floating] = np.float64
) -> SurveillanceKernel:
    (n_steps, n), lanes, exact = design.counts.shape, n_lanes(dtype), dtype == np.float64
    counts, unit = design.counts, np.maximum(design.counts, 1)
    constant = counts * np.log(unit) - unit - gammaln(counts + 1)
    columns = counts, design.seen, design.carried, design.stale, design.arrivals
    nodes = aligned(n, N_ROWS, lanes, dtype=dtype)
    constants = np.c_[design.background, design.first, design.first_seen, design.shares]
    nodes[:, :IRREGULAR] = constants[..., None]
    n_covarying = n if design.prevalence else 1
    sparse = make_sparse(n_covarying, BLOCK * lanes, dtype)
    return SurveillanceKernel(
        form=form,
        prevalence=design.prevalence,
        backlog=design.backlog,
        floor=float(floor),
        step_length=design.step_length,
        tolerance=NEGLIGIBLE
        if exact
        else float(np.clip(_MISPLACED_TRAVELERS / unit.max(), *_TOLERANCES)),
        ceiling=float(np.finfo(dtype).max) ** _CEILING_POWER,
        leniency=np.zeros(1),
        steps=design.steps,
        order=np.r_[design.order, n - 1],
        earliness=earliness(np.arange(n_steps) / n_steps),
        window_of=windows(n_steps),
        reported=design.seen.any(axis=1),
        all_stale=design.all_stale > 0,
        reports=np.stack([*columns, unit, 1 / unit, constant], axis=-1).astype(dtype, order="C"),
        covaries=np.ascontiguousarray(design.covaries > 0),
        travel=travel,
        moved=aligned(n, padded(n, DOZEN)),
        mixing=aligned(n, n, lanes, dtype=dtype),
        reached=np.zeros((n, n), dtype=np.uint8),
        moves=aligned(n * n, lanes, fill=None, dtype=dtype),
        sources=np.zeros(n * n, dtype=np.int64),
        first_move=np.zeros(n + 1, dtype=np.int64),
        irregular=np.zeros(n, dtype=np.uint8),
        episodes=np.zeros((lanes * n, 5)),
        terms=aligned(N_TERMS, lanes, fill=1.0, dtype=dtype),
        nodes=nodes,
        leaving=aligned(n, 2, lanes, dtype=dtype),
        weekdays=aligned(7, 2, lanes, dtype=dtype),
        partners=np.zeros(n, dtype=np.int64),
        link_covariance=aligned(n_covarying * (n_covarying - 1) // 2, 2, lanes, dtype=dtype),
        block=aligned(BLOCK_MEAN + 1, n_covarying, BLOCK * lanes, dtype=dtype),
        sparse=sparse,
        summed=beside(sparse, N_WINDOWS * lanes),
        summed_seen=aligned(n_covarying, N_WINDOWS * lanes, dtype=dtype),
        by_step=aligned(n_steps, N_BY_STEP, lanes, dtype=dtype),
        record=np.zeros((n_steps * exact, n, LOST + 1 - MEAN)),
        scores=np.zeros(lanes),
        rugged=np.zeros(lanes),
    )


@inlined
def node_of(k: SurveillanceKernel, i: int) -> Any:
    return rows(k.nodes, i * N_ROWS)


@inlined
def report_of(k: SurveillanceKernel, step: int, i: int) -> Any:
    return numbers(k.reports, (step * len(k.order) + i) * N_COLUMNS)


@inlined
def is_sorted(k: SurveillanceKernel, step: int, i: int) -> bool:
    """May this count be held back, or a batch?"""
    return (k.irregular[i] | k.all_stale[step]) > 0
