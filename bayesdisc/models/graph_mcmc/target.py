"""A PyMC model as the step method sees it: the compiled likelihood times everything else."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import betaln, expit

from bayesdisc.compat import interpreted
from bayesdisc.errors import InputError
from bayesdisc.models.graph_mcmc.kernels import log_likelihood, make_kernel
from bayesdisc.models.graph_mcmc.space import State, log_prior, make_space, state_from
from bayesdisc.models.metapopulation.anomalies import CAUSES, VARIABLES
from bayesdisc.models.metapopulation.attachment import is_stock, network_inputs
from bayesdisc.models.metapopulation.priors import infection_rate
from bayesdisc.models.metapopulation.state import CLUSTER, ROLES, SEEDED, anomalies_of

Point = dict[str, np.ndarray]
INDICATORS = ("links", "hidden_links", "cluster_links", "hidden_seeded", "hidden_widespread")
_DENSITY = "link_density_logodds__"


class Target:
    """Reads and writes the variables that the kernel knows, and scores the user's additions."""

    def __init__(self, model: pm.Model) -> None:
        self.inputs = network_inputs(model)
        self.stock = is_stock(model)
        free = {variable.name for variable in model.value_vars}
        self._logs = {
            f"{prior.name}_log__": ROLES.index(role)
            for role, prior in self.inputs.priors.items()
            if f"{prior.name}_log__" in free
        }
        self._indicators = [name for name in INDICATORS if name in free]
        self._indicators += self.inputs.anomaly_priors
        self._owns_density = {"links", _DENSITY} <= free
        names = [*self._logs, *self._indicators] + [_DENSITY] * self._owns_density
        self.variables = [variable for variable in model.value_vars if variable.name in names]

        self.space = make_space(self.inputs)
        owned = np.zeros_like(self.space.free)
        owned[list(self._logs.values())] = 1
        owned[SEEDED:] = self.space.free[SEEDED:]
        self.owned_space = self.space._replace(free=owned)

        self._inputs = [prior.name for prior in self.inputs.priors.values()] + self._indicators
        self._user_terms = None if self.stock else _compile_user_terms(model, self._inputs)

    def first_point(self, rng: np.random.Generator) -> Point:
        """For a stock model: no links, and each value at its prior's mean, as PyMC starts."""
        state = state_from(self.inputs, {})
        state.values[:] += self.space.spread**2 / 2
        return self.write({}, state, rng)

    def natural(self, point: Point) -> Point:
        """A stock model's variables on their own scales, and those derived from them."""
        named = {name: point[name] for name in self._indicators}
        named |= {name.removesuffix("_log__"): np.exp(point[name]) for name in self._logs}
        if self._owns_density:
            named["link_density"] = expit(point[_DENSITY])
        if "hidden_links" in named:
            named["hidden_exists"] = named["hidden_links"].max(axis=-1)
        if "cluster_links" in named:
            named["undetected_cluster"] = named["cluster_links"].max(axis=-1)
        priors = [self.inputs.priors[role] for role in ("transmission", "beta")]
        rates = (named.get(prior.name, np.exp(prior.center)) for prior in priors)
        if not all(prior.fixed for prior in priors):
            alpha = infection_rate(priors[0].name, *rates)
            named |= {"alpha": alpha} if priors[0].name != "alpha" else {}
        return named

    def read(self, point: Point) -> State:
        if self._user_terms is not None:
            named = dict(zip(self._inputs, self._user_terms(point)[1:], strict=True))
            return state_from(self.inputs, named)
        state = state_from(self.inputs, self.natural(point))
        for name, index in self._logs.items():  # to the last digit, so that a resumed chain agrees
            state.values[index] = point[name]
        return state

    def write(self, point: Point, state: State, rng: np.random.Generator) -> Point:
        """A copy of `point` in `state`, with fresh draws of what the kernel integrates out."""
        new = dict(point)
        for name, index in self._logs.items():
            new[name] = np.array(state.values[index])
        spokes, cluster = state.links[-1, :-1], state.values[CLUSTER]
        links = state.links[self.inputs.pairs], spokes * (1 - cluster), spokes * cluster
        for name, value in zip(INDICATORS, (*links, *state.values[SEEDED:CLUSTER]), strict=True):
            if name in self._indicators:
                new[name] = np.array(value, dtype=np.int64)
        new |= self._anomalies(state, rng)
        if self._owns_density:
            present, absent = self._density_shape(new)
            new[_DENSITY] = np.array(math.log(rng.gamma(present) / rng.gamma(absent)))
        return new

    def excess(self, point: Point, state: State) -> float:
        """The model's log prior and added terms, less the prior that the kernel assumes."""
        if self._user_terms is None:
            return 0.0
        assumed = log_prior(self.space, *state)
        for cause in self.inputs.specification.causes:
            for detail in CAUSES[cause][1:]:
                assumed += np.log(self.inputs.anomaly_priors[detail][point[detail]]).sum()
        if self._owns_density:
            present, absent = self._density_shape(point)
            odds = float(point[_DENSITY])
            assumed += present * odds - (present + absent) * np.logaddexp(0, odds)
            assumed -= betaln(present, absent)
        return self.log_density_without_counts(point) - assumed

    def log_density_without_counts(self, point: Point) -> float:
        """Of a model that is not stock."""
        assert self._user_terms is not None
        return float(self._user_terms(point)[0])

    def _anomalies(self, state: State, rng: np.random.Generator) -> Point:
        chosen = {}
        for cause in self.inputs.specification.causes:
            switch, *details = CAUSES[cause]
            table = anomalies_of(state.values).astype(np.int64)
            chosen[switch] = table[VARIABLES.index(switch)]
            for name in details:
                below = self.inputs.anomaly_priors[name].cumsum()[:-1]
                fresh = below.searchsorted(rng.random(table.shape[1]), side="right")
                chosen[name] = np.where(chosen[switch], table[VARIABLES.index(name)], fresh)
        return chosen

    def _density_shape(self, point: Point) -> tuple[float, float]:
        present, absent = self.inputs.density_shape
        count = point["links"].sum()
        return present + count, absent + len(point["links"]) - count


def require_own_likelihood(model: pm.Model) -> None:
    """Refuse a model whose likelihood was changed, since the kernel would not notice."""
    with interpreted():
        point = model.initial_point(0)
        point |= {name: np.ones_like(point[name]) for name in INDICATORS if name in point}
        defined = model.compile_logp(vars=[model["counts"]])(point)
        if not np.isclose(defined, compile_log_likelihood(model)(point), rtol=1e-6):
            raise InputError(
                "The model's likelihood is no longer the one that build_model made. "
                "Pass build_model the counts and rates that you want."
            )


def compile_log_likelihood(model: pm.Model) -> Callable[[Point], float]:
    """The compiled counterpart of `model.compile_logp(vars=[model["counts"]])`."""
    target = Target(model)
    likelihood = make_kernel(target.inputs)
    return lambda point: log_likelihood(likelihood, *target.read(point))


def total_logp(model: pm.Model, terms: list[Any], jacobian: bool = True) -> Any:
    """As `model.logp`, whose one sum of over 32 parts PyMC 5 cannot interpret."""
    factors: Any = model.logp(vars=terms, jacobian=jacobian, sum=False) if terms else []
    parts = pt.stack([pt.zeros(()), *(factor.sum() for factor in factors)])
    return parts.cumsum()[-1]  # a plain sum would be rewritten back into that form


def _compile_user_terms(model: pm.Model, inputs: list[str]) -> Callable[[Point], Any]:
    """Every log density but that of the counts, then the likelihood's inputs."""
    terms = [term for term in model.basic_RVs + model.potentials if term.name != "counts"]
    outputs = [total_logp(model, terms), *model.replace_rvs_by_values([model[n] for n in inputs])]
    return model.compile_fn(outputs, inputs=model.value_vars, on_unused_input="ignore")
