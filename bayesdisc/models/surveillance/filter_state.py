"""What the filter carries from step to step, and what each step is given."""

from typing import NamedTuple

from pytensor.tensor import TensorVariable


class FilterState(NamedTuple):
    """Moments of the latent state, given the reports so far."""

    prevalence_mean: TensorVariable  # by node, as is all down to `reports`
    prevalence_var: TensorVariable
    pending: TensorVariable  # cases expected since the last report
    pending_excess: TensorVariable  # their variance, beyond Poisson
    covariance: TensorVariable  # of those and the prevalence
    holds: TensorVariable
    reports: TensorVariable
    multiplier_mean: TensorVariable  # the transmission multiplier, which all nodes share
    multiplier_var: TensorVariable
    loading: TensorVariable  # of prevalence on the multiplier, since the last report
    weekdays: TensorVariable
    weekday_vars: TensorVariable
    lasting: TensorVariable  # the fields of `Lasting`, stacked


class Terms(NamedTuple):
    """What is the same at every step."""

    infected: TensorVariable  # by one person in a step
    mixing: TensorVariable  # travel and recovery
    fraction: TensorVariable
    clumping: TensorVariable
    dispersion: TensorVariable  # this and the next three are variances
    shock: TensorVariable
    drift: TensorVariable
    volatility: TensorVariable
    irregular: TensorVariable
    leak: TensorVariable
    sporadic: TensorVariable
    hidden_leak: TensorVariable  # zero unless a hidden source reaches every region
    history: TensorVariable  # in steps


class Step(NamedTuple):
    observed: TensorVariable
    seen: TensorVariable
    carried: TensorVariable
    nothing_new: TensorVariable
    arrivals: TensorVariable
    all_stale: TensorVariable
    backlog: TensorVariable
    weekday: TensorVariable  # one-hot
    factor: TensorVariable  # on each node's transmission
