"""How hot and how long a ladder is, how much it moves between draws, and for how long.

These were chosen by the effective draws a second on simulated outbreaks.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bayesdisc.models.metapopulation.inputs import Blueprint
from bayesdisc.models.metapopulation.observations import Totals
from bayesdisc.models.moments.kernel import MomentKernel
from bayesdisc.numerics.arrays import FloatArray


class Heat(NamedTuple):
    smooth: float  # the hottest power of each part of the likelihood
    rugged: float
    tether: float  # how firmly the hot rungs' values are held near the cold one's
    rewiring: float  # the weight of moves of the links, which are cheap where the screen is sharp
    n_moves: int  # of each rung, between trades


_NEW_CASES = Heat(1.0, 0.33, 0.3, 1.2, 20)
_PREVALENCE = Heat(0.6, 0.1, 0.5, 2.5, 32)
_UNSPLIT = Heat(0.28, 0.28, 4.0, 1.0, 16)
_KNOWN_LINKS = Heat(0.28, 0.28, 0.0, 0.0, 10)  # the first reports show a spreader, so heat them too
_RUNGS = 1.2  # for each root of the number of nodes
_MOST_RUNGS = 6  # longer ladders gain nothing, once patches are traded
_MOST_REGIONS = 25  # a round grows no longer beyond this many
_BUDGETS = {12: 16.0, 25: 8.0, 50: 4.0}  # the most effort, up to each number of regions


def heat_for(blueprint: Blueprint, kernel: Any) -> Heat:
    if blueprint.links is not None:
        return _KNOWN_LINKS
    if isinstance(kernel, MomentKernel):
        return _UNSPLIT
    return _NEW_CASES if isinstance(blueprint.observations, Totals) else _PREVALENCE


def first_powers(blueprint: Blueprint, heat: Heat) -> FloatArray:
    """(rung, part)."""
    if blueprint.links is None:
        n_rungs = min(1 + round(_RUNGS * math.sqrt(blueprint.n_regions + 1)), _MOST_RUNGS)
    else:
        n_rungs = 3 if blueprint.hidden else 1
    return np.geomspace((1, 1), (heat.smooth, heat.rugged), n_rungs)


def usual_sweeps(blueprint: Blueprint) -> float:
    """Sweeps between draws. More regions have more links, and new cases pin them less."""
    n_regions = min(blueprint.n_regions, _MOST_REGIONS)
    if blueprint.links is not None:  # each region's causes are still to be sampled
        return max(0.35 * n_regions * blueprint.specification.noisy, 1)
    return n_regions * (0.4 if isinstance(blueprint.observations, Totals) else 0.2)


def usual_max_effort(n_regions: int) -> float:
    """Less for more regions, whose rounds are long already."""
    return next((effort for most, effort in _BUDGETS.items() if n_regions <= most), 1.0)
