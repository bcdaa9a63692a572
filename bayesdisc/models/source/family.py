"""The model protocol, for the source model."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from threadpoolctl import threadpool_limits

from bayesdisc.cases import Cases
from bayesdisc.errors import InputError
from bayesdisc.models.attachment import attached, is_alone
from bayesdisc.models.priors import describe_priors, saved_prior
from bayesdisc.models.protocol import OtherPrior, Saved, Summary
from bayesdisc.models.source.findings.examination import examine
from bayesdisc.models.source.findings.sources import SourcePosterior
from bayesdisc.models.source.findings.warnings import fit_warnings, impossible_sizes, remarks
from bayesdisc.models.source.inputs import SourceInputs
from bayesdisc.models.source.options import SourceOptions
from bayesdisc.models.source.other_priors import Reweighting, alternatives, restored_inputs
from bayesdisc.models.source.pymc_model import assemble, inputs_of
from bayesdisc.models.source.sampling import attempts, pymc_attempts
from bayesdisc.models.source.variables import MEANINGS, PRIORS
from bayesdisc.sampling.checkpoint import Checkpoint
from bayesdisc.sampling.convergence import CATEGORICAL, DISCRETE
from bayesdisc.sampling.driver import Draws, Sampling, nothing_sampled, until_converged
from bayesdisc.summaries.parameters import beside_priors
from bayesdisc.summaries.thresholds import checked_thresholds

_USUAL_MAX_EFFORT = 8.0
_PRIOR_DRAWS = 2000


class SourceFamily:
    name = "source"
    priors = PRIORS
    meanings = MEANINGS
    variables = {"source": CATEGORICAL, "source_state": CATEGORICAL, "hidden_exists": DISCRETE}  # noqa: RUF012

    def check(self, **arguments: Any) -> None:
        SourceOptions(**arguments)

    def build(self, cases: Cases, options: SourceOptions) -> pm.Model:
        return assemble(SourceInputs.of(cases, options))

    def cases_of(self, model: pm.Model) -> Cases | None:
        return inputs.cases if isinstance(inputs := attached(model), SourceInputs) else None

    def describe(self, model: pm.Model, estimate: str, thresholds: Any) -> dict[str, Any]:
        if estimate == "map":
            raise InputError(
                "The source model weighs every place, so it has no use for one most probable fit. "
                "Leave out estimate, and read the likeliest place from sources()."
            )
        inputs = inputs_of(model)
        names = "prior_p_hidden likelihood_power source population_weight reach_weight"
        specification = {name: getattr(inputs, name) for name in names.split()}
        for_sizes = inputs.travel_per_day, inputs.detection_window
        return {
            "specification": specification | {"unlisted": inputs.geography.unlisted},
            **describe_priors(inputs.priors.values()),
            "sizes": {each.name: str(each) for each in for_sizes if each is not None},
            "imported": None if inputs.imported is None else inputs.imported.tolist(),
            "thresholds": checked_thresholds(thresholds, hidden=True),
        }

    def sample(
        self,
        model: pm.Model,
        sampling: Sampling,
        rng: np.random.Generator,
        checkpoint: Checkpoint | None,
    ) -> Draws:
        if checkpoint is not None:
            raise InputError("The source model is quick, and keeps no checkpoint. Leave it out.")
        budget = float(sampling.max_effort or _USUAL_MAX_EFFORT)
        if not model.free_RVs:
            return nothing_sampled(budget)
        inputs = inputs_of(model)
        tries = (
            attempts(inputs, sampling, budget, rng)
            if is_alone(model)
            else pymc_attempts(model, inputs, sampling, rng)
        )
        with threadpool_limits(1):  # the matrices are small, and the sampler has its own threads
            return until_converged(tries, self.variables, sampling, budget)

    def summarize(
        self, model: pm.Model, draws: Draws, settings: Mapping[str, Any], rng: np.random.Generator
    ) -> Summary:
        inputs, outer = inputs_of(model), ("chain", "draw")
        with threadpool_limits(1):
            sources = SourcePosterior.of(inputs, draws.posterior)
            findings, checks = examine(sources, settings["thresholds"], rng)
        posterior = draws.posterior
        named = {name: each.draw(_PRIOR_DRAWS, rng) for name, each in inputs.priors.items()}
        before = {name: np.resize(each, _PRIOR_DRAWS) for name, each in named.items()}
        after = {name: np.ravel(posterior.get(name, each[0])) for name, each in before.items()}
        parameters = beside_priors(after, before, after)
        groups = {
            "posterior": posterior,
            "sample_stats": draws.sample_stats,
            "log_likelihood": xr.Dataset(
                {"counts": ((*outer, "region"), sources.pointwise[sources.which])},
                {**{dim: posterior[dim] for dim in outer}, "region": findings["region"]},
            ),
            "prior": xr.Dataset(
                {name: (outer, each[None]) for name, each in before.items() if name in posterior},
                {"chain": [0], "draw": np.arange(_PRIOR_DRAWS)},
            ),
            "observed_data": xr.Dataset({"counts": findings["observed"]}),
            "constant_data": inputs.geography.to_dataset(),
        }
        reasons = fit_warnings(inputs, draws.diagnostics, parameters, checks)
        reasons += impossible_sizes(inputs, findings)
        return Summary(groups, findings, parameters, checks, reasons, remarks(inputs, checks))

    def other_priors(self, result: Saved) -> dict[str, OtherPrior]:
        fitted, settings = restored_inputs(result), result.settings
        own = [name for name in settings["priors"] if saved_prior(name, settings) is None]
        reweighting = Reweighting(result, fitted)
        return {
            name: OtherPrior(partial(reweighting.under, other), partial(assemble, other))
            for name, other in alternatives(fitted, own)
        }
