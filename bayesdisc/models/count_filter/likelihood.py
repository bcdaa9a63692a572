"""The likelihood of new cases in PyTensor: a filter over unobserved prevalence."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable
from pytensor.tensor.random.op import RandomVariable
from scipy import special

from bayesdisc.epidemic.generalized_poisson import draw_counts
from bayesdisc.epidemic.moments import local_moments
from bayesdisc.models.metapopulation.design import HIDDEN_BACKGROUND
from bayesdisc.models.metapopulation.observations import Totals
from bayesdisc.models.metapopulation.specification import Specification
from bayesdisc.models.metapopulation.travel import transition_matrix

LEAST_PREVALENCE = 1e-9  # keeps ratios and logarithms defined in an empty node


def observe_totals(
    data: Totals,
    spec: Specification,
    route: TensorVariable,
    rates: tuple[TensorVariable, TensorVariable, TensorVariable],
    initial: TensorVariable,
    initial_variance: TensorVariable,
) -> TensorVariable:
    """Add `counts` to the model. The hidden node is a last region that never reports.

    Each node carries the mean and variance of its prevalence, those of its cases since the
    last report, and their covariance. A step is infection and recovery, then the report,
    then travel.
    """
    alpha, beta, gamma = rates
    n_regions = data.observed.shape[1]
    mixing = transition_matrix(route, n_regions + 1, gamma, np.array([data.step_length]))[0]
    background = np.r_[np.full(n_regions, spec.background), HIDDEN_BACKGROUND] * data.step_length

    def advance(
        count: TensorVariable, seen: TensorVariable, carried: TensorVariable, *state: TensorVariable
    ) -> tuple[TensorVariable, ...]:
        prevalence_mean, prevalence_var, new, new_var, shared, mixing, *local = state
        grown, infected, grown_var, joint, infected_var = local
        new_var += (
            infected * (infected * prevalence_var + 2 * shared)
            + infected_var * prevalence_mean
            + background
        )
        new += infected * prevalence_mean + background
        shared = grown * (shared + infected * prevalence_var) + joint * prevalence_mean + background
        prevalence_var = grown**2 * prevalence_var + grown_var * prevalence_mean + background
        prevalence_mean = grown * prevalence_mean + background

        gain = seen * shared / new_var
        updated = pt.maximum(prevalence_mean + gain * (count - new), LEAST_PREVALENCE)
        prevalence_var = (prevalence_var - gain * shared) * updated / prevalence_mean

        prevalence_mean = pt.dot(updated, mixing)
        prevalence_var = prevalence_mean + pt.dot(prevalence_var - updated, mixing**2)
        shared = shared * pt.diagonal(mixing)
        return (
            prevalence_mean,
            prevalence_var,
            carried * new,
            carried * new_var,
            carried * shared,
            new,
            new_var,
        )

    sequences = [data.by_step(data.observed), data.by_step(data.seen), data.carried.astype(float)]
    zeros = pt.zeros(n_regions + 1)
    *_, mean, variance = pytensor.scan(
        advance,
        sequences=[pt.as_tensor(np.pad(each, ((0, 0), (0, 1)))) for each in sequences],
        outputs_info=[initial, initial_variance, zeros, zeros, zeros, None, None],
        non_sequences=[mixing, *local_moments(alpha, beta, data.step_length)],
        n_steps=len(data.carried),
        strict=True,
        return_updates=False,
    )
    return RegionCounts(
        "counts",
        mean[data.steps, :-1],
        variance[data.steps, :-1],
        data.seen,
        observed=data.observed,
        shape=data.observed.shape,
        dims=("time", "region"),
    )


def count_density(count: Any, mean: Any, variance: Any, xp: Any = pt) -> Any:
    """The log probability under the generalized Poisson distribution."""
    stopping = xp.sqrt(mean / variance)
    founders = mean * stopping
    rate = founders + (1 - stopping) * count
    log_factorial = (pt if xp is pt else special).gammaln(count + 1)
    return xp.log(founders) + (count - 1) * xp.log(rate) - rate - log_factorial


class RegionCountsRV(RandomVariable):
    name = "region_counts"
    signature = "(n),(n),(n)->(n)"
    dtype = "floatX"
    _print_name = ("RegionCounts", "\\operatorname{RegionCounts}")

    @classmethod
    def rng_fn(cls, rng: Any, mean: Any, variance: Any, seen: Any, size: Any = None) -> Any:  # type: ignore[override]
        shape = mean.shape if size is None else (*size, mean.shape[-1])
        mean, variance = np.broadcast_to(mean, shape), np.broadcast_to(variance, shape)
        return seen * draw_counts(mean, variance, rng)


class RegionCounts(pm.Continuous):
    """One report of all regions: independent generalized Poisson counts, zero where unseen.

    It is declared continuous only so that counts that are not whole are not rounded.
    """

    rv_op = RegionCountsRV()

    @classmethod
    def dist(cls, mean: Any, variance: Any, seen: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        return super().dist([mean, variance, pt.as_tensor(seen).astype("float64")], **kwargs)

    def support_point(
        rv: TensorVariable,
        size: Any,
        mean: TensorVariable,
        variance: TensorVariable,
        seen: TensorVariable,
    ) -> TensorVariable:
        return pt.floor(mean) * seen

    def logp(
        value: TensorVariable, mean: TensorVariable, variance: TensorVariable, seen: TensorVariable
    ) -> TensorVariable:
        return (seen * count_density(value, mean, variance)).sum(axis=-1)
