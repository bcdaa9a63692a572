"""The counts laid out on the filter's steps, with all else about them that no parameter moves."""

from dataclasses import dataclass

import numpy as np

from bayesdisc.cases import Cases
from bayesdisc.cases.selection import show_time
from bayesdisc.errors import InputError
from bayesdisc.models.metapopulation.observations import Snapshots, Totals
from bayesdisc.numerics.arrays import FloatArray, IntArray

HIDDEN_BACKGROUND = 1e-12  # keeps a division defined where a node is empty
_LEAST_SHARE = 0.05  # of a region's traffic, for the two ends' fluctuations to covary


@dataclass(frozen=True)
class Design:
    """Tables are (step, node). The hidden node is the last, and never reports."""

    prevalence: bool
    step_length: float
    steps: IntArray  # the step that ends at each time
    counts: FloatArray
    seen: FloatArray
    carried: FloatArray  # the next step belongs to the same total
    nothing_new: FloatArray  # the count of a region that holds its report back; −1 if none
    arrivals: FloatArray  # known imports
    background: FloatArray  # (node,): untraceable cases in a step
    first: FloatArray  # (node,): the first prevalence, or for new cases its relative size
    first_seen: FloatArray
    backlog: bool  # the first step's count holds all earlier cases
    shares: FloatArray  # (node,): of the infections that come by no route
    order: IntArray  # the regions, largest first, so that their listed order does not matter
    covaries: FloatArray  # (region, region): may the prevalences of two linked regions covary?

    @property
    def stale(self) -> FloatArray:
        return self.seen * (self.counts == self.nothing_new)

    @property
    def all_stale(self) -> FloatArray:
        return 1.0 * (self.seen.any(axis=1) & (self.stale == self.seen).all(axis=1))


def make_design(
    data: Totals | Snapshots,
    arrivals: FloatArray | None,
    background: float,
    traffic: FloatArray | None,
    shares: FloatArray,
) -> Design:
    def by_node(table: np.ndarray) -> FloatArray:
        return np.pad(table.astype(float), [(0, 0)] * (table.ndim - 1) + [(0, 1)])

    n_regions = data.observed.shape[1]
    none = np.zeros(data.carried.shape)
    if isinstance(data, Snapshots):
        first, first_seen, nothing_new = data.first, data.first_seen, data.by_step(data.previous)
    else:
        first, first_seen, nothing_new = data.initial_shares, none[0], none
    covaries = np.ones((n_regions, n_regions), dtype=bool)
    if traffic is not None:
        covaries = traffic > _LEAST_SHARE * traffic.sum(axis=1, keepdims=True)
    return Design(
        prevalence=isinstance(data, Snapshots),
        step_length=data.step_length,
        steps=data.steps,
        counts=by_node(data.by_step(data.observed)),
        seen=by_node(data.by_step(data.seen)),
        carried=by_node(data.carried),
        nothing_new=by_node(nothing_new),
        arrivals=by_node(none if arrivals is None else arrivals),
        background=np.r_[np.full(n_regions, background), HIDDEN_BACKGROUND] * data.step_length,
        first=by_node(first),
        first_seen=by_node(first_seen),
        backlog=isinstance(data, Totals) and data.backlog,
        shares=by_node(shares),
        order=np.argsort(-data.observed.sum(axis=0), kind="stable"),
        covaries=(covaries | covaries.T).astype(float),
    )


def arrivals_by_step(data: Totals | Snapshots, imported: FloatArray) -> FloatArray:
    """Imports (row of the reports, region) enter at the first report on or after their row.

    Those up to a first row that is not predicted are in the starting prevalence already.
    """
    opening = imported[: data.rows[0]].sum(axis=0)
    return data.by_step(np.diff(imported.cumsum(axis=0)[data.rows], axis=0, prepend=[opening]))


def without_imports(data: Totals, arrivals: FloatArray, cases: Cases) -> FloatArray:
    """The totals of locally acquired cases."""
    pending, local = np.zeros(arrivals.shape[1]), data.by_step(data.observed)
    for step, arrived in enumerate(arrivals):
        pending = pending + arrived
        local[step] -= pending
        pending = pending * data.carried[step]
    local = np.where(data.seen, local[data.steps], 0.0)
    if (local < -1e-9).any():
        time, region = np.argwhere(local < -1e-9)[0]
        when = show_time(cases.counts["time"].to_numpy()[data.rows[time]])
        raise InputError(
            f"imported: {cases.regions[region]} has more imported cases than its "
            f"{data.observed[time, region]:g} new cases at {when}. Date each import by the "
            "report that counts it, and take withdrawn cases off the imports too."
        )
    return np.maximum(local, 0.0)
