"""Everything that defines a posterior, in plain arrays: the source of model and kernel alike."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesdisc.cases import Cases
from bayesdisc.errors import InputError
from bayesdisc.models.metapopulation.anomalies import anomaly_priors
from bayesdisc.models.metapopulation.design import (
    Design,
    arrivals_by_step,
    make_design,
    without_imports,
)
from bayesdisc.models.metapopulation.observations import (
    Levels,
    Observations,
    Totals,
    to_levels,
    to_snapshots,
    to_totals,
    with_history,
)
from bayesdisc.models.metapopulation.priors import density_shape, hidden_degree_prior
from bayesdisc.models.metapopulation.specification import Specification
from bayesdisc.models.metapopulation.travel import outflows
from bayesdisc.models.priors import Prior
from bayesdisc.models.reports import Reports, reports_of
from bayesdisc.numerics.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class NetworkInputs:
    cases: Cases
    specification: Specification
    priors: dict[str, Prior]  # by role: transmission, beta, gamma, then what the model needs
    links: IntArray | None  # None when they are inferred
    traffic: FloatArray | None  # None under the travel law
    adjacency: FloatArray | None = None
    populations: FloatArray | None = None
    imported: FloatArray | None = None  # (row of the cases, region)

    @cached_property
    def n_regions(self) -> int:
        return len(self.cases.regions)

    @property
    def hidden(self) -> bool:
        return self.specification.hidden

    @property
    def may_be_widespread(self) -> bool:
        return "hidden_leak" in self.priors and not self.priors["hidden_leak"].is_zero

    @cached_property
    def reports(self) -> Reports:
        return reports_of(self.cases)

    @cached_property
    def observations(self) -> Observations:
        data = self.prepare(self.reports)
        if self.imported is None or not isinstance(data, Totals):
            return data
        arrivals = arrivals_by_step(data, self.imported)
        return replace(data, observed=without_imports(data, arrivals, self.cases))

    @cached_property
    def design(self) -> Design:
        """For the surveillance model."""
        data = self.observations
        assert not isinstance(data, Levels)
        arrivals = None if self.imported is None else arrivals_by_step(data, self.imported)
        return make_design(data, arrivals, self.specification.background, self.traffic, self.shares)

    @cached_property
    def shares(self) -> FloatArray:
        """Each region's share of the people or, failing that, of the traffic."""
        sizes = np.ones(self.n_regions) if self.populations is None else self.populations
        if self.populations is None and self.traffic is not None:
            sizes = outflows(self.traffic + self.traffic.T)
        return sizes / sizes.sum()

    @cached_property
    def unlisted_routes(self) -> FloatArray:
        """1 for each pair of regions that the given links lack, and a travel exception can join."""
        leaks = "leak" in self.priors and not self.priors["leak"].is_zero
        if self.links is None or not leaks or "travel" not in self.specification.causes:
            return np.zeros((self.n_regions, self.n_regions))
        return (self.links == 0) * (1 - np.eye(self.n_regions))

    @cached_property
    def anomaly_priors(self) -> dict[str, FloatArray]:
        spec, n = self.specification, self.n_regions
        if not spec.causes:
            return {}
        degree = spec.mean_degree if self.links is None else max(self.links.sum() / n, 1.0)
        return anomaly_priors(spec.causes, spec.prior_p_cause, n, len(self.design.counts), degree)

    def prepare(self, reports: Reports) -> Observations:
        smooth = self.specification.smooth
        if smooth and smooth > len(reports.days) / 3:
            raise InputError(
                f"smooth must be at most a third of the {len(reports.days)} reports; got {smooth}."
            )
        if self.specification.convert:
            return to_levels(reports, smooth)
        if reports.kind != "prevalence":
            data = to_totals(reports, smooth)
            if "history" not in self.priors or self.priors["history"].is_zero:
                return data
            return with_history(data, reports, self.shares * self.n_regions)
        # Averages of reports are not independent, so fewer reports are taken instead.
        kept = np.arange(len(reports.days))[:, None] % (smooth or 1) == 0
        reports = reports._replace(counts=np.where(kept, reports.counts, np.nan))
        return to_snapshots(reports) if self.specification.noisy else to_levels(reports, None)

    @property
    def times(self) -> np.ndarray:
        """The time of each predicted report."""
        return self.cases.counts["time"].to_numpy()[self.observations.rows]

    @property
    def density_shape(self) -> tuple[float, float]:
        return density_shape(self.n_regions - 1, self.specification.mean_degree)

    @property
    def hidden_degree_prior(self) -> FloatArray:
        spec = self.specification
        return hidden_degree_prior(self.n_regions, spec.mean_degree, spec.prior_p_hidden)

    @cached_property
    def pairs(self) -> tuple[IntArray, ...]:
        """The two regions of each link indicator."""
        return np.triu_indices(self.n_regions, 1)

    def coords(self) -> dict[str, Any]:
        regions = self.cases.regions
        pairs = [f"{regions[i]} – {regions[j]}" for i, j in zip(*self.pairs, strict=True)]
        return {"time": self.times, "region": regions, "pair": pairs}
