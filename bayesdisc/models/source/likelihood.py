"""The source model's likelihood, summed over every source.

It is written once, for an array library `xp`: PyTensor makes it the PyMC model, and NumPy
evaluates it with no compiler. The package's docstring has the equations.

Given the parameters, a source acts on a region through one number: the log of the cases that it
is expected to seed there. So each region's own effects are summed out on a grid of that number,
into one table that serves every source.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayesdisc.models.source.flows import LEAST_FLOW, Flows
from bayesdisc.models.source.steps import Steps
from bayesdisc.numerics.arrays import FloatArray, IntArray

# The mean and standard deviation of log(the source's own cases / all the cases that it exports).
# Real sources that report have from about one to a few hundred times their exports.
REPORTS_FULLY = 2.0, 1.9
UNDERREPORTS = -7.0, 2.0

GRID_STEP = 0.4  # of log seeded cases
_TABLE_STEP = 0.2  # linear interpolation errs by less than 0.01 in a region's log likelihood
_LOWEST = -10.0  # a region is never expected to be seeded with fewer than e^-10 cases
_HEADROOM = 5.0  # above the largest region's log rate
# Three-point Gauss-Hermite quadrature, for a region's lasting difference in growth.
GROWTH_NODES = np.sqrt(3) * np.array([-1.0, 0.0, 1.0])
GROWTH_WEIGHTS = np.array([1, 4, 1]) / 6
_NO_EXPOSURE = 1e-100
_NEGLIGIBLE = -300.0  # exponents are held above it, because subnormal numbers are slow

Values = Mapping[str, Any]  # Python floats, which leave single precision single; or tensors


class Terms(NamedTuple):
    """One evaluation, in the parts that the findings need."""

    log_seeded: Any  # (place + 1, region): log of the cases that each source is expected to seed
    log_exported: Any  # (place + 1,): log of all its exports, to places with no data too
    local: Any  # (step, region): the rate of cases from the region's own earlier ones
    onward: Any  # (step, region): the rate from other regions' earlier cases
    seeded_by: Any  # (place + 1, region): a region's log likelihood; 0 where it is the source
    reports_fully: Any  # (region,): its log likelihood as a source that reports as others do
    underreports: Any  # (region,)

    def by_hypothesis(self, reporting: IntArray, no_data: IntArray, xp: Any = np) -> Any:
        """The log likelihood of all the counts, in the order of `Hypotheses`."""
        others = self.seeded_by.sum(axis=1)
        own = others[reporting] + self.reports_fully, others[reporting] + self.underreports
        return xp.concatenate([*own, others[no_data], others[-1:]])


@dataclass(frozen=True)
class Likelihood:
    steps: Steps
    flows: Flows
    reporting: IntArray  # (region,): the place of each column of the steps

    @cached_property
    def grid(self) -> FloatArray:
        """The values that a region's log seeded cases can take."""
        return np.arange(_LOWEST, np.log1p(self.steps.sizes.max()) + _HEADROOM, GRID_STEP)

    def terms(self, values: Values, xp: Any = np) -> Terms:
        log_weights = self.flows.log_weights(values, xp)
        weights = xp.exp(log_weights) + LEAST_FLOW
        total = weights.sum(axis=1)
        log_scale = self._log_scale(log_weights, values["seeded_share"], xp)
        log_seeded = xp.take(log_weights, self.reporting, axis=1) + log_scale[:, None]
        log_exported = log_scale + xp.log(total)

        recent = self._recent_rates(values["generation_time"], xp)
        growing = self._groups[0]
        senders = self.reporting[growing]
        leaving = values["onward_spread"] * recent[:, growing] / total[senders]
        local = values["local_spread"] * recent
        onward = (leaving @ weights[senders])[:, self.reporting]
        on_grid, peak = self._on_grid(values, local, onward, xp)

        def as_source(mean: float, sd: float) -> Any:
            chances = self.grid_prior(log_exported[self.reporting] + mean, sd, xp)
            return xp.log((on_grid * chances).sum(axis=1)) + peak

        centers = np.arange(self.grid[0], self.grid[-1] + _TABLE_STEP, _TABLE_STEP)
        table = on_grid @ self.grid_prior(centers, values["seeding_spread"], xp).T
        table = xp.log(table) + peak[:, None]
        seeded_by = _interpolate(table, len(centers), (log_seeded - _LOWEST) / _TABLE_STEP, xp)
        own = as_source(*REPORTS_FULLY), as_source(*UNDERREPORTS)
        return Terms(log_seeded, log_exported, local, onward, seeded_by * self._not_own, *own)

    def grid_prior(self, centers: Any, sd: Any, xp: Any = np) -> Any:
        """A normal distribution on the grid for each center, as (center, grid)."""
        inside = xp.clip(centers, self.grid[0], self.grid[-1])
        exponent = -0.5 * ((self.grid - inside[:, None]) / sd) ** 2
        density = _scaled_exp(exponent, exponent.max(axis=1, keepdims=True), xp)
        return density / density.sum(axis=1, keepdims=True)

    def generation_weights(self, generation_time: Any, xp: Any = np) -> Any:
        """The weight of each column's step in the cases of each row's later one."""
        lags, earlier = self._lags
        return xp.exp(-lags / generation_time) * earlier

    def log_counts(
        self, values: Values, elsewhere: Any, regions: Any, xp: Any = np, steps: slice = slice(None)
    ) -> Any:
        """The log probability of the counts of these steps, as (region, ..., grid).

        `elsewhere` is (step, region, ..., 1): the rate of cases that the source did not seed.
        """
        shape, seeded = 1 / values["count_dispersion"], np.exp(self.grid)
        cells = (steps, regions) + (None,) * (elsewhere.ndim - 2)
        counts, exposure = self.steps.counts[cells], self.steps.exposure[cells] + _NO_EXPOSURE
        if self.steps.imported is None:
            return _negative_binomial(counts, exposure, seeded + elsewhere, shape, xp)
        known = self.steps.imported[cells]
        labelled = seeded * values["labelled_odds"] / (1 + values["labelled_odds"])
        return _negative_binomial(known, exposure, labelled, shape, xp) + _negative_binomial(
            counts - known, exposure, seeded - labelled + elsewhere, shape, xp
        )

    def _log_scale(self, log_weights: Any, seeded_share: Any, xp: Any) -> Any:
        """Scale each source's exports to seed this share of a typical affected region's cases.

        The share means the same under every source, which keeps their posteriors together.
        """
        places, weights, log_sizes = self._affected
        typical = (xp.take(log_weights, places, axis=1) * weights).sum(axis=1)
        return (xp.log(seeded_share) + log_sizes - typical).astype(log_weights.dtype)

    @cached_property
    def _affected(self) -> tuple[IntArray, FloatArray, FloatArray]:
        """The places to average over; each source's weights on them; and its mean log size."""
        sizes = self.steps.sizes
        regions = np.argsort(-sizes, kind="stable")[: max(np.count_nonzero(sizes), 2)]
        weights = self._not_own[:, regions] / self._not_own[:, regions].sum(axis=1, keepdims=True)
        log_sizes = weights @ np.log(np.maximum(sizes[regions], 1))
        return self.reporting[regions], weights.astype(np.float32), log_sizes

    @cached_property
    def _lags(self) -> tuple[FloatArray, FloatArray]:
        """Days from the end of each column's step to the start of each row's; and which precede."""
        days = self.steps.days
        earlier = np.tri(len(days), k=-1)
        return (np.r_[0, days[:-1]][:, None] - days) * earlier, earlier

    def _recent_rates(self, generation_time: Any, xp: Any) -> Any:
        """Each region's earlier cases over their exposure, weighted by the generation interval."""
        weights = self.generation_weights(generation_time, xp)
        return (weights @ self.steps.counts) / (weights @ self.steps.exposure + 1e-12)

    def _on_grid(self, values: Values, local: Any, onward: Any, xp: Any) -> tuple[Any, Any]:
        """Each region's likelihood as (region, grid), scaled by the log peak that follows it."""
        growing, still, order = self._groups
        growth = xp.exp(values["growth_spread"] * GROWTH_NODES)
        rates = local[:, growing, None] * growth + onward[:, growing, None]
        by_node = self.log_counts(values, rates[..., None], growing, xp)
        highest = by_node.max(axis=(1, 2))
        mixed = (_scaled_exp(by_node, highest[:, None, None], xp) * GROWTH_WEIGHTS[:, None]).sum(
            axis=1
        )
        if not len(still):
            return mixed, highest
        rest = self.log_counts(values, onward[:, still, None], still, xp)
        top = rest.max(axis=1)
        on_grid = xp.concatenate([mixed, _scaled_exp(rest, top[:, None], xp)])
        return on_grid[order], xp.concatenate([highest, top])[order]

    @cached_property
    def _groups(self) -> tuple[IntArray, IntArray, IntArray]:
        """The regions with cases; those with none, whose growth plays no part; and their order."""
        any_cases = self.steps.counts.any(axis=0)
        growing, still = np.flatnonzero(any_cases), np.flatnonzero(~any_cases)
        return growing, still, np.argsort(np.r_[growing, still])

    @cached_property
    def _not_own(self) -> np.ndarray:
        return np.arange(len(self.flows.to_itself))[:, None] != self.reporting


def log_sum_exp(terms: Any, xp: Any = np) -> Any:
    highest = terms.max()
    return highest + xp.log(xp.exp(terms - highest).sum())


def _scaled_exp(exponent: Any, highest: Any, xp: Any) -> Any:
    return xp.exp(xp.maximum(exponent - highest, _NEGLIGIBLE))


def _negative_binomial(
    counts: FloatArray, exposure: FloatArray, rate: Any, shape: Any, xp: Any
) -> Any:
    """Summed over the first axis. One logarithm of a product is cheaper than one for each step."""
    odds = rate * (exposure / shape)
    at_zero = -shape * xp.log((1 + odds).prod(axis=0))
    if not counts.any():
        return at_zero
    gammaln = special.gammaln if xp is np else xp.gammaln
    constant = gammaln(counts + shape) - gammaln(shape) - special.gammaln(counts + 1)
    return at_zero + constant.sum(axis=0) - (counts * xp.log(1 + 1 / odds)).sum(axis=0)


def _interpolate(table: Any, width: int, positions: Any, xp: Any) -> Any:
    """Each column of `positions` reads its own row of `table`."""
    positions = xp.clip(positions, 0, width - 1.001)
    whole = xp.floor(positions)
    at = whole.astype("int32") + width * xp.arange(table.shape[0], dtype="int32")
    flat = table.flatten()
    slopes = (flat[1:] - flat[:-1]).astype(positions.dtype)
    return xp.take(flat, at) + (positions - whole) * xp.take(slopes, at)
