"""The source model's arguments, and the arrays that they define."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesdisc.cases import Cases
from bayesdisc.cases.imports import read_imports
from bayesdisc.cases.names import find_names
from bayesdisc.cases.notes import nearest, plural, quote
from bayesdisc.errors import InputError
from bayesdisc.geography import Geography, locate
from bayesdisc.models.priors import Prior, as_prior
from bayesdisc.models.reports import Reports, reports_of
from bayesdisc.models.source.flows import Flows
from bayesdisc.models.source.hypotheses import Hypotheses
from bayesdisc.models.source.likelihood import Likelihood
from bayesdisc.models.source.options import SourceOptions
from bayesdisc.models.source.steps import MOST_STEPS, Steps, to_steps
from bayesdisc.models.source.variables import PRIORS
from bayesdisc.numerics.arrays import FloatArray, IntArray

FEWEST_CASES = 3  # as few as gave the first estimate for Wuhan; with a given source, one will do


@dataclass(frozen=True)
class SourceInputs:
    """Everything that defines the posterior."""

    cases: Cases
    geography: Geography
    priors: dict[str, Prior]
    prior_p_hidden: float
    likelihood_power: float
    source: str | None = None
    imported: FloatArray | None = None  # (row of the cases, region of the cases)
    travel_per_day: Prior | None = None
    detection_window: Prior | None = None
    # A place's prior is its population to one power, times the share of its exports that the
    # regions with data would receive to another: an outbreak that is seen here started nearby.
    population_weight: float = 0.8
    reach_weight: float = 1.0

    @classmethod
    def of(cls, cases: Cases, options: SourceOptions) -> "SourceInputs":
        if options.places is None:
            raise InputError(
                "model='source' needs a map. Give places (--places): \"world\", or a table with "
                "the columns place, population, latitude and longitude."
            )
        if cases.kind == "prevalence":
            raise InputError(
                "The source model takes new cases, cumulative cases or a line list, and these "
                "counts are prevalence. Give one of those, or leave out places (--places)."
            )
        geography = locate(cases, options.places, options.travel, options.unlisted)
        geography = _with_no_data(options.no_data, geography)
        inputs = cls(
            cases,
            geography,
            _priors(options, geography),
            float(options.prior_p_hidden),
            float(options.likelihood_power),
            None if options.source is None else _place_named("source", options.source, geography),
            None if options.imported is None else read_imports(options.imported, cases),
            *_for_sizes(options, geography),
        )
        inputs._require_enough()
        return inputs

    @cached_property
    def columns(self) -> IntArray:
        """The regions of the cases that are places and have data."""
        geography = self.geography
        has_data = self.cases.counts.notnull().any("time").to_numpy()
        return np.flatnonzero(
            (geography.region_place >= 0) & (has_data | (geography.unlisted == "zero"))
        )

    @cached_property
    def reporting(self) -> IntArray:
        """The places with data: those of `columns`, then those taken to have no case."""
        unlisted = np.flatnonzero(self.geography.unlisted_zero)
        return np.r_[self.geography.region_place[self.columns], unlisted]

    @cached_property
    def no_data(self) -> IntArray:
        return np.setdiff1d(np.arange(len(self.geography.places)), self.reporting)

    @cached_property
    def regions(self) -> list[str]:
        """The names of `reporting`."""
        listed, places = self.cases.regions, self.geography.places
        unlisted = self.reporting[len(self.columns) :]
        return [listed[at] for at in self.columns] + [places[at] for at in unlisted]

    @cached_property
    def reports(self) -> Reports:
        """With a column for each of `regions`."""
        reports = reports_of(self.cases)
        counts = self._by_region(reports.counts, np.nan)
        if self.geography.unlisted == "zero":
            reported = np.isfinite(counts)
            before_listing = reported.cumsum(axis=0) == 0
            counts[before_listing & reported.any(axis=1, keepdims=True)] = 0
        return reports._replace(counts=counts)

    @cached_property
    def steps(self) -> Steps:
        return self.steps_of(MOST_STEPS)

    def steps_of(self, most: int) -> Steps:
        imported = None if self.imported is None else self._by_region(self.imported, 0.0)
        return to_steps(self.reports, imported, most)

    @property
    def times(self) -> np.ndarray:
        """The time at which each step ends."""
        return self.cases.counts["time"].to_numpy()[self.steps.last_rows]

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.steps, Flows.of(self.geography), self.reporting)

    @cached_property
    def hypotheses(self) -> Hypotheses:
        usual = {name: np.exp(prior.center) for name, prior in PRIORS.items()}
        flows = np.exp(self.likelihood.flows.log_weights(usual))[:-1]
        reach = flows[:, self.reporting].sum(axis=1) / flows.sum(axis=1)
        weights = self.geography.population**self.population_weight * reach**self.reach_weight
        known = None if self.source is None else self.geography.places.index(self.source)
        return Hypotheses.of(self.reporting, self.no_data, weights, self.prior_p_hidden, known)

    def log_likelihoods(self, values: Mapping[str, Any], xp: Any = np) -> Any:
        """Of all the counts, under each hypothesis."""
        return self.likelihood.terms(values, xp).by_hypothesis(self.reporting, self.no_data, xp)

    def log_joint(self, log_likelihoods: Any) -> Any:
        """Each hypothesis's log prior plus its tempered log likelihood."""
        return self.hypotheses.log_prior + self.likelihood_power * log_likelihoods

    def _by_region(self, table: FloatArray, unlisted: float) -> FloatArray:
        added = len(self.reporting) - len(self.columns)
        return np.hstack([table[:, self.columns], np.full((len(table), added), unlisted)])

    def _require_enough(self) -> None:
        enough = len(self.reporting) >= 2 and (self.reports.counts > 0).any()
        total = self.steps.counts.sum() if enough else np.nansum(self.reports.counts)
        fewest = FEWEST_CASES if self.source is None else 1
        if not enough or total < fewest:
            raise InputError(
                f"Too few cases to look for a source: {plural(round(total), 'case')} in "
                f"{plural(len(self.reporting), 'place')} with data. The minimum is "
                f"{plural(fewest, 'case')} and 2 places. Use a later --end, or keep more regions."
            )
        imported = self.steps.imported
        if imported is not None and (excess := imported > self.steps.counts + 1e-9).any():
            step, region = np.argwhere(excess)[0]
            raise InputError(
                f"imported: {quote(self.regions[region])} has {imported[step, region]:g} imported "
                f"cases among {self.steps.counts[step, region]:g} new ones, in the reports up to "
                f"{str(self.times[step]).partition('T')[0]}. Date each import as its case is dated."
            )


def _with_no_data(names: Any, geography: Geography) -> Geography:
    unlisted_zero = geography.unlisted_zero.copy()
    for name in names if isinstance(names, Iterable) and not isinstance(names, str) else [names]:
        at = geography.places.index(_place_named("no_data", name, geography))
        if at in geography.region_place:
            raise InputError(f"no_data: {quote(name)} is in the counts. Use --exclude for it.")
        unlisted_zero[at] = False
    return replace(geography, unlisted_zero=unlisted_zero)


def _place_named(argument: str, name: Any, geography: Geography) -> str:
    if not isinstance(name, str):
        raise InputError(f"{argument} must be the name of one place; got {name!r}.")
    if name not in geography.places and name.upper() in (geography.codes or ()):
        return geography.places[(geography.codes or []).index(name.upper())]
    return geography.places[
        find_names(name, geography.places, missing=f"{argument}: no place is")[0]
    ]


def _for_sizes(options: SourceOptions, geography: Geography) -> tuple[Prior | None, Prior | None]:
    if options.travel_per_day is not None and geography.travel is None:
        raise InputError(
            "travel_per_day (--travel-per-day) turns travel into travelers a day, and there is no "
            "travel. Give travel (--travel), or leave it out."
        )
    given = {"travel_per_day": options.travel_per_day, "detection_window": options.detection_window}
    per_day, window = (None if v is None else as_prior(name, v) for name, v in given.items())
    return per_day, window


def _priors(options: SourceOptions, geography: Geography) -> dict[str, Prior]:
    unused = ["distance_decay"] * (geography.latitude is None)
    unused += ["gravity_odds", "flow_power", "traffic_power"] * (geography.travel is None)
    unused += ["labelled_odds"] * (options.imported is None)
    used = [name for name in PRIORS if name not in unused]
    given = dict(options.priors or {})
    for name in given:
        if name not in used:
            raise InputError(
                f"priors: the source model of these inputs has no {quote(name)}. "
                f"{nearest(name, used)}"
            )
    if options.generation_time is not None:
        if "generation_time" in given:
            raise InputError("generation_time is given twice. Remove it from priors.")
        given["generation_time"] = options.generation_time
    return {
        name: PRIORS[name] if given.get(name) is None else as_prior(name, given[name])
        for name in used
    }
