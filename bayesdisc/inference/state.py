"""A state as the kernels hold it: a matrix of links and a vector of values.

The hidden node is the last row and column of `links`, empty when there is none. Positive
quantities are held as logarithms, as PyMC holds them.
"""

import math

from bayesdisc.epidemic.arrays import FloatArray
from bayesdisc.jit import kernel
from bayesdisc.model.blueprint import Blueprint

ROLES = (
    "transmission",
    "beta",
    "gamma",
    "hidden_initial",
    "hidden_traffic",
    "initial_mean",
    "initial_shape",
    "hidden_seeded",
)
(
    TRANSMISSION,
    BETA,
    GAMMA,
    HIDDEN_INITIAL,
    HIDDEN_TRAFFIC,
    INITIAL_MEAN,
    INITIAL_SHAPE,
    SEEDED,  # 0 or 1
) = range(len(ROLES))

# What the transmission value stands for.
FORMS = ("alpha", "reproduction_number", "growth_rate")
AS_ALPHA, AS_RATIO, AS_GROWTH = range(len(FORMS))


def form_of(blueprint: Blueprint) -> int:
    return FORMS.index(blueprint.priors["transmission"].name)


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
