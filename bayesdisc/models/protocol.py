"""What a model must provide for `discover`, `build_model` and `sensitivity` to work with it."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from bayesdisc.cases import Cases
from bayesdisc.errors import InputError
from bayesdisc.models.priors import Prior
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.sampling.checkpoint import Checkpoint
from bayesdisc.sampling.convergence import Variable
from bayesdisc.sampling.driver import Draws, Sampling, run_pymc, until_converged
from bayesdisc.simulation import Outbreak
from bayesdisc.summaries.thresholds import checked_thresholds


class Summary(NamedTuple):
    """All that is read off the draws. The report has a section for each finding that is there."""

    groups: dict[str, xr.Dataset]  # ArviZ's, with the pointwise log likelihood
    findings: xr.Dataset
    parameters: pd.DataFrame
    checks: pd.DataFrame
    warnings: list[str]
    notes: list[str]


class Estimate(NamedTuple):
    """The answer under one prior. Each array holds p_hidden, and then p_neighbor by region."""

    value: FloatArray
    lower: FloatArray
    upper: FloatArray
    trusted: bool
    pareto_k: float = np.nan
    effective_draws: float = np.nan
    p_source: pd.Series | None = None  # by place, where the model names one


class OtherPrior(NamedTuple):
    """Two ways to the answer under a prior that the user might have chosen."""

    reweight: Callable[[], Estimate]
    build: Callable[[], pm.Model]


class Saved(Protocol):
    """What a model reads back from a `Result`, which sits above it and cannot be imported."""

    @property
    def cases(self) -> Cases: ...
    @property
    def settings(self) -> dict[str, Any]: ...
    @property
    def _groups(self) -> dict[str, xr.Dataset]: ...
    @property
    def _findings(self) -> xr.Dataset: ...
    @property
    def idata(self) -> Any: ...
    def parameters(self) -> pd.DataFrame: ...


class ModelFamily(Protocol):
    """A subclass adds `name`, `build`, `cases_of` and `summarize`, and may inherit the rest."""

    name: str

    @property
    def variables(self) -> Mapping[str, Variable]:
        """How the convergence of each variable is judged, where its type does not say."""
        return {}

    @property
    def priors(self) -> Mapping[str, Prior]:
        """The default priors that a user may change, by name."""
        return {}

    @property
    def meanings(self) -> Mapping[str, str]:
        """What each parameter is, in a few words for the report."""
        return {}

    def check(self, **arguments: Any) -> None:
        """Apply those checks of the arguments that need no cases."""
        return

    def build(self, cases: Cases, options: Any) -> pm.Model:
        """`options` is an instance of the dataclass that the registry names for this model."""

    def cases_of(self, model: pm.Model) -> Cases | None:
        """The counts that the model was built for; None if it is another family's."""

    def describe(self, model: pm.Model, estimate: str, thresholds: Any) -> dict[str, Any]:
        """The settings that a result keeps, with `thresholds` checked. It precedes sampling."""
        if estimate == "map":
            raise InputError(f"model={self.name!r} has no most probable fit. Leave out estimate.")
        return {
            "specification": {},
            "priors": {},
            "thresholds": checked_thresholds(thresholds, hidden=True),
        }

    def sample(
        self,
        model: pm.Model,
        sampling: Sampling,
        rng: np.random.Generator,
        checkpoint: Checkpoint | None,
    ) -> Draws:
        """By default, one run of PyMC's own step methods."""
        if checkpoint is not None:
            raise InputError(f"model={self.name!r} keeps no checkpoint. Leave it out.")
        attempt = 1.0, *run_pymc(model, sampling, 1.0, rng)
        return until_converged(iter([attempt]), self.variables, sampling, budget=1.0)

    def summarize(
        self, model: pm.Model, draws: Draws, settings: Mapping[str, Any], rng: np.random.Generator
    ) -> Summary: ...

    def other_priors(self, result: Saved) -> dict[str, OtherPrior]:
        """By description, for `sensitivity`. What the user fixed stays fixed."""
        return {}


@runtime_checkable
class Simulable(Protocol):
    """What studies and power analyses also need, of a model whose outbreaks `simulate` makes."""

    def refit_arguments(self, result: Saved, same_reporting: bool) -> dict[str, Any]:
        """Arguments of `discover` that fit other counts as this result was fitted."""

    def shortfall(
        self, result: Saved, outbreak: Outbreak, rng: np.random.Generator
    ) -> float | None:
        """How far the draws' log posterior lies below the truth's, in standard deviations."""
