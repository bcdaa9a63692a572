"""A state as the kernels hold it: a matrix of links and a vector of values.

The hidden node is the last row and column of `links`, empty when there is none. Positive
quantities are held as logarithms, as PyMC holds them. Under the surveillance model the values go
on, after the roles, with each anomaly variable for each region.
"""

import math

import numpy as np

from bayesdisc.models.metapopulation.anomalies import VARIABLES
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.priors import irregularity, widespread_chance
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.numerics.jit import inlined, kernel
from bayesdisc.numerics.neighbors import degree

ROLES = (
    "transmission",
    "beta",
    "gamma",
    "hidden_initial",
    "hidden_traffic",
    "initial_mean",
    "initial_shape",
    "hidden_transmission",
    "missed_per_case",
    "clumping",
    "dispersion",
    "shock",
    "weekday_spread",
    "drift",
    "volatility",
    "growth_spread",
    "reporting_spread",
    "leak",
    "sporadic_cases",
    "hidden_leak",
    "history",
    "hidden_seeded",
    "hidden_widespread",
    "undetected_cluster",
)
(
    TRANSMISSION,
    BETA,
    GAMMA,
    HIDDEN_INITIAL,
    HIDDEN_TRAFFIC,
    INITIAL_MEAN,
    INITIAL_SHAPE,
    HIDDEN_TRANSMISSION,
    MISSED,
    CLUMPING,
    DISPERSION,
    SHOCK,
    WEEKDAY_SPREAD,
    DRIFT,
    VOLATILITY,
    GROWTH_SPREAD,
    REPORTING_SPREAD,
    LEAK,
    SPORADIC,
    HIDDEN_LEAK,
    HISTORY,
    SEEDED,  # 0 or 1, as are the rest
    WIDESPREAD,
    CLUSTER,  # the last node is no hidden source, but an undetected cluster within the regions
) = range(len(ROLES))
_N_VARIABLES = len(VARIABLES)

# What the transmission value stands for.
FORMS = ("alpha", "reproduction_number", "growth_rate")
AS_ALPHA, AS_RATIO, AS_GROWTH = range(len(FORMS))


def form_of(inputs: NetworkInputs) -> int:
    return FORMS.index(inputs.priors["transmission"].name)


def n_values(inputs: NetworkInputs) -> int:
    return len(ROLES) + inputs.specification.noisy * len(VARIABLES) * inputs.n_regions


def anomalies_of(values: FloatArray) -> FloatArray:
    """A view, as (..., variable, region)."""
    return values[..., len(ROLES) :].reshape(*values.shape[:-1], len(VARIABLES), -1)


@inlined
def anomaly_index(values: FloatArray, variable: int, region: int) -> int:
    return CLUSTER + 1 + variable * ((len(values) - CLUSTER - 1) // _N_VARIABLES) + region


@inlined
def anomaly(values: FloatArray, variable: int, region: int) -> int:
    return int(values[anomaly_index(values, variable, region)])


@kernel
def rates(values: FloatArray, form: int) -> tuple[float, float, float]:
    """α, β and γ."""
    alpha, beta = math.exp(values[TRANSMISSION]), math.exp(values[BETA])
    if form == AS_RATIO:
        alpha *= beta
    elif form == AS_GROWTH:
        alpha += beta
    return alpha, beta, math.exp(values[GAMMA])


@kernel
def hidden_seed(values: FloatArray) -> float:
    return values[SEEDED] * math.exp(values[HIDDEN_INITIAL])


@kernel
def is_widespread(links: np.ndarray, values: FloatArray) -> bool:
    """Is there a hidden source, and does it reach every region?"""
    return values[WIDESPREAD] > values[CLUSTER] and degree(links, len(links) - 1) > 0


@kernel
def irregularity_of(values: FloatArray) -> float:
    return _irregularity(
        math.exp(values[CLUMPING]),
        math.exp(values[DRIFT]),
        math.exp(values[VOLATILITY]),
        math.exp(values[GROWTH_SPREAD]),
    )


@inlined
def p_widespread(values: FloatArray) -> float:
    return _widespread_chance(irregularity_of(values))


_irregularity, _widespread_chance = inlined(irregularity), inlined(widespread_chance)
