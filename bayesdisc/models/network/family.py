"""The model protocol, for any of the network models."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from threadpoolctl import threadpool_limits

from bayesdisc.cases import Cases
from bayesdisc.geography import looks_like_countries
from bayesdisc.models.arguments import arguments_of
from bayesdisc.models.attachment import attached
from bayesdisc.models.graph_mcmc.driver import fitting_mode, sample_posterior
from bayesdisc.models.graph_mcmc.mode import find_mode
from bayesdisc.models.metapopulation.attachment import network_inputs
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.priors import (
    DEFAULTS,
    missed_per_case,
)
from bayesdisc.models.metapopulation.specification import (
    Specification,
    specify,
)
from bayesdisc.models.metapopulation.variables import NETWORK_VARIABLES
from bayesdisc.models.network.alternatives import alternatives
from bayesdisc.models.network.findings.examination import examine
from bayesdisc.models.network.findings.parameters import parameter_table, prior_draws
from bayesdisc.models.network.options import NetworkOptions, SurveillanceOptions
from bayesdisc.models.network.pymc_model import assemble
from bayesdisc.models.network.reweighting import reweighted
from bayesdisc.models.network.saved_inputs import refit_arguments, restored_inputs
from bayesdisc.models.network.true_graph import shortfall
from bayesdisc.models.network.user_inputs import known_geography, known_priors
from bayesdisc.models.network.warnings import (
    remarks,
    remarks_on_the_source,
    warnings_about_counts,
    warnings_about_fit,
    warnings_about_routes,
)
from bayesdisc.models.priors import describe_priors
from bayesdisc.models.protocol import ModelFamily, OtherPrior, Saved, Summary
from bayesdisc.sampling.checkpoint import Checkpoint
from bayesdisc.sampling.driver import Draws, Sampling
from bayesdisc.simulation import Outbreak
from bayesdisc.summaries.thresholds import checked_thresholds

_MEANINGS = {
    "alpha": "infections a day per case",
    "beta": "recoveries a day per case",
    "gamma": "trips a day per case",
    "infectious_period": "days",
    "reproduction_number": "infections per case",
    "growth_rate": "a day",
    "missed_per_case": "unreported cases for each reported one",
    "clumping": "variance added by clusters of cases",
    "dispersion": "noise in one region’s report",
    "shock": "noise in a day’s reports everywhere",
    "weekday_spread": "difference between weekdays",
    "drift": "daily change in shared transmission",
    "volatility": "daily noise in one region’s growth",
    "growth_spread": "lasting difference in transmission between regions",
    "reporting_spread": "lasting difference in the arriving cases that regions find",
    "leak": "infections by no known route, for each local one",
    "sporadic_cases": "a day in all regions, with no source to speak of",
}
_TRY_THE_WORLD = (
    'These regions look like countries. Give places="world" (--places world) to learn which '
    "country is the source; on real outbreaks that model is far more reliable."
)


class NetworkFamily(ModelFamily):
    variables = NETWORK_VARIABLES
    priors = DEFAULTS
    meanings = _MEANINGS

    def check(self, **arguments: Any) -> None:
        self._specification(arguments)
        if "reporting_fraction" in arguments:
            missed_per_case(arguments["reporting_fraction"])

    def _specification(self, arguments: Mapping[str, Any]) -> Specification:
        structure = {each.name for each in fields(Specification)}
        return specify(self.name, **{key: arguments[key] for key in structure & set(arguments)})

    def build(self, cases: Cases, options: NetworkOptions) -> pm.Model:
        cases.require_enough()
        given = SurveillanceOptions(**vars(options))  # with None for what this model lacks
        spec = self._specification(vars(given))
        priors = known_priors(cases, spec, given)
        return assemble(NetworkInputs(cases, spec, priors, *known_geography(cases, given)))

    def cases_of(self, model: pm.Model) -> Cases | None:
        made = attached(model)
        ours = isinstance(made, NetworkInputs) and made.specification.name == self.name
        return made.cases if ours else None

    def describe(self, model: pm.Model, estimate: str, thresholds: Any) -> dict[str, Any]:
        inputs = network_inputs(model)
        specification = asdict(inputs.specification)
        del specification["name"]
        known = {"links": inputs.links, "travel": inputs.traffic}
        for name in ("adjacency", "populations", "imported"):
            known[name] = getattr(inputs, name)
        return {
            "specification": {key: np.array(each).tolist() for key, each in specification.items()},
            **describe_priors(inputs.priors.values()),
            **{name: None if table is None else table.tolist() for name, table in known.items()},
            "thresholds": checked_thresholds(thresholds, inputs.hidden),
        }

    def sample(
        self,
        model: pm.Model,
        sampling: Sampling,
        rng: np.random.Generator,
        checkpoint: Checkpoint | None,
    ) -> Draws:
        return sample_posterior(model, sampling, rng, checkpoint)

    def summarize(
        self, model: pm.Model, draws: Draws, settings: Mapping[str, Any], rng: np.random.Generator
    ) -> Summary:
        inputs, posterior = network_inputs(model), draws.posterior
        with fitting_mode(model):
            at_mode = settings["estimate"] == "map" and model.free_RVs
            best = find_mode(model, posterior) if at_mode else posterior
        with threadpool_limits(1):  # threads only slow such small matrices down
            findings, log_likelihood, checks = examine(
                inputs, posterior, best, settings["thresholds"], rng
            )
        prior = prior_draws(inputs, rng)
        parameters = parameter_table(inputs, posterior, prior, best)

        coords = {"time": inputs.times, "region": inputs.cases.regions}
        counts = ("time", "region"), inputs.observations.observed
        groups = {"posterior": best, "log_likelihood": log_likelihood, "prior": prior}
        groups |= {"observed_data": xr.Dataset({"counts": counts}, coords)}
        groups |= {"sample_stats": draws.sample_stats} if best is posterior else {}
        reasons = warnings_about_fit(draws, parameters, checks)
        reasons += warnings_about_counts(inputs) + warnings_about_routes(inputs, findings)
        notes = remarks(inputs, parameters, checks) + remarks_on_the_source(inputs, posterior)
        notes += [_TRY_THE_WORLD] * looks_like_countries(inputs.cases.regions)
        return Summary(groups, findings, parameters, checks, reasons, notes)

    def other_priors(self, result: Saved) -> dict[str, OtherPrior]:
        fitted, posterior = restored_inputs(result), result._groups["posterior"]
        return {
            name: OtherPrior(
                partial(reweighted, posterior, fitted, other), partial(assemble, other)
            )
            for name, other in alternatives(fitted).items()
        }

    def refit_arguments(self, result: Saved, same_reporting: bool) -> dict[str, Any]:
        return refit_arguments(result, arguments_of(SurveillanceOptions), same_reporting)

    def shortfall(
        self, result: Saved, outbreak: Outbreak, rng: np.random.Generator
    ) -> float | None:
        return shortfall(result, outbreak, rng)


class PaperFamily(NetworkFamily):
    name = "paper"


class HiddenFamily(NetworkFamily):
    name = "hidden"


class SurveillanceFamily(NetworkFamily):
    name = "surveillance"
