"""How hot and how long a ladder is, how much it moves between draws, and for how long.

These were chosen by the effective draws a second on simulated outbreaks. They affect how
fast the chains mix, and never the posterior.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesdisc.models.graph_mcmc.kernels import AnyKernel
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.observations import Totals
from bayesdisc.models.moments.kernel import MomentKernel
from bayesdisc.numerics.arrays import FloatArray


class TemperatureSchedule(NamedTuple):
    smooth: float  # the hottest rung's inverse temperature, for each part of the likelihood
    rugged: float
    reference_weight: float  # how firmly the hot rungs' values are held near the cold one's
    rewiring: float  # the weight of moves of the links, which a sharp first stage makes cheap
    n_moves: int  # of each rung, between swaps


_NEW_CASES = TemperatureSchedule(
    smooth=1.0, rugged=0.33, reference_weight=0.3, rewiring=1.2, n_moves=20
)
_PREVALENCE = TemperatureSchedule(
    smooth=0.6, rugged=0.1, reference_weight=0.5, rewiring=2.5, n_moves=32
)
# The exact moment likelihood is not split into parts.
_UNSPLIT = TemperatureSchedule(
    smooth=0.28, rugged=0.28, reference_weight=4.0, rewiring=1.0, n_moves=16
)
# The first reports show a hidden source, so they are tempered too.
_KNOWN_LINKS = TemperatureSchedule(
    smooth=0.28, rugged=0.28, reference_weight=0.0, rewiring=0.0, n_moves=10
)
_RUNGS_FOR_KNOWN_LINKS = 3  # only the hidden node's links are left to find
# Sweeps between draws, for each region.
_SWEEPS_FOR_NEW_CASES, _SWEEPS_FOR_PREVALENCE, _SWEEPS_FOR_CAUSES = 0.4, 0.2, 0.35
_RUNGS = 1.2  # for each root of the number of nodes
_MOST_RUNGS = 6  # longer ladders gain nothing, once clusters are swapped
UNTEMPERED_RUNGS = 8  # one for each lane of the surveillance model's kernel
_UNTEMPERED_MOVES, _UNTEMPERED_MOVES_WITH_LINKS = 12, 5  # of each rung, in half a sweep
_MOST_REGIONS, _MOST_WITH_LINKS = 25, 10  # a round has no more sweeps beyond this many
# The most effort, up to each number of regions. Real counts need more of the surveillance model,
# and given links make its rounds short.
_BUDGETS = {12: 16.0, 25: 8.0, 50: 4.0}
_NOISY_BUDGETS, _NOISY_BUDGETS_WITH_LINKS = {25: 16.0, 50: 4.0}, {25: 16.0, 50: 8.0, 150: 4.0}


def schedule_for(inputs: NetworkInputs, kernel: AnyKernel) -> TemperatureSchedule:
    if inputs.links is not None:
        return _KNOWN_LINKS
    if isinstance(kernel, MomentKernel):
        return _UNSPLIT
    return _NEW_CASES if isinstance(inputs.observations, Totals) else _PREVALENCE


def initial_inverse_temperatures(
    inputs: NetworkInputs, schedule: TemperatureSchedule
) -> FloatArray:
    """(rung, part)."""
    if inputs.links is None:
        n_rungs = min(1 + round(_RUNGS * math.sqrt(inputs.n_regions + 1)), _MOST_RUNGS)
    else:
        n_rungs = _RUNGS_FOR_KNOWN_LINKS if inputs.hidden else 1
    return np.geomspace((1, 1), (schedule.smooth, schedule.rugged), n_rungs)


def untempered_moves(inputs: NetworkInputs) -> int:
    return _UNTEMPERED_MOVES if inputs.links is None else _UNTEMPERED_MOVES_WITH_LINKS


def usual_sweeps(inputs: NetworkInputs) -> float:
    """Sweeps between draws. More regions have more links, and new cases pin them less."""
    n_regions = min(inputs.n_regions, _MOST_REGIONS)
    if inputs.links is not None:  # each region's causes are still to be sampled
        n_regions = min(n_regions, _MOST_WITH_LINKS)
        return max(_SWEEPS_FOR_CAUSES * n_regions * inputs.specification.noisy, 1)
    new_cases = isinstance(inputs.observations, Totals)
    return n_regions * (_SWEEPS_FOR_NEW_CASES if new_cases else _SWEEPS_FOR_PREVALENCE)


def usual_max_effort(inputs: NetworkInputs) -> float:
    """Less for more regions, whose rounds are long already."""
    budgets = _NOISY_BUDGETS if inputs.links is None else _NOISY_BUDGETS_WITH_LINKS
    budgets = budgets if inputs.specification.noisy else _BUDGETS
    return next((effort for most, effort in budgets.items() if inputs.n_regions <= most), 1.0)
