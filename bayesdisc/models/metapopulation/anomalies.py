"""The causes that compete with a hidden source: for each region, a switch and its details.

Every variable is a choice from a short list, with the same prior in each region. A detail
matters only while its switch is on. Factors near 1 are left off the lists, because they would
make a cause that nobody could tell from none.
"""

from collections.abc import Sequence

import numpy as np

from bayesdisc.numerics.arrays import FloatArray

VARIABLES = (
    "local_change",
    "local_size",  # a position in LOCAL_FACTORS
    "local_start",  # a step of the filter
    "local_length",  # in steps
    "travel_change",  # none, EXTRA_TRIPS or DIVERTED_TRIPS
    "travel_size",  # a position in TRAVEL_FACTORS
    "travel_partner",  # a node; if the two have no link, it can only open an unlisted route
    "irregular_reports",
)
(
    LOCAL,
    LOCAL_SIZE,
    LOCAL_START,
    LOCAL_LENGTH,
    TRAVEL,
    TRAVEL_SIZE,
    TRAVEL_PARTNER,
    IRREGULAR,
) = range(len(VARIABLES))
# A switch is followed by its details.
CAUSES = {
    "local_transmission": VARIABLES[LOCAL:TRAVEL],
    "travel": VARIABLES[TRAVEL:IRREGULAR],
    "reporting": VARIABLES[IRREGULAR:],
}
EXTRA_TRIPS, DIVERTED_TRIPS = 1, 2
LOCAL_FACTORS = 2.0 ** (np.r_[-16:-2, 3:17] / 8)  # from a quarter to four times
TRAVEL_FACTORS = 2.0 ** (np.r_[-12:-3, 4:13] / 4)  # from an eighth to eight times

_SHORTEST_CHANGE = 3  # steps; a briefer one is a batch of reports
_TO_THE_EDGE = 0.25  # that a change is there from the start, and that it lasts to the end
_TRAVEL_SPREAD = 1.5  # of a factor, in doublings; traffic varies more than transmission, at 1


def anomaly_priors(
    causes: Sequence[str], p_cause: float, n_regions: int, n_steps: int, mean_degree: float
) -> dict[str, FloatArray]:
    """The probability of each choice, for the variables of those causes."""
    lengths = np.arange(n_steps + 1.0)
    brief = _normalized((lengths >= min(_SHORTEST_CHANGE, n_steps)) / np.sqrt(lengths + 1))
    starts = np.full(n_steps, 1 / n_steps)
    # A partner is seldom a neighbor, and an exception has two ends.
    on_a_link = min(p_cause * (n_regions + 1) / (2 * mean_degree), max(p_cause, 0.5))
    chances = (
        np.array([1 - p_cause, p_cause]),
        _normalized(np.exp(-0.5 * np.log2(LOCAL_FACTORS) ** 2)),
        (1 - _TO_THE_EDGE) * starts + _TO_THE_EDGE * (np.arange(n_steps) == 0),
        (1 - _TO_THE_EDGE) * brief + _TO_THE_EDGE * (lengths == n_steps),
        np.array([1 - on_a_link, on_a_link / 2, on_a_link / 2]),
        _normalized(np.exp(-0.5 * (np.log2(TRAVEL_FACTORS) / _TRAVEL_SPREAD) ** 2)),
        np.full(n_regions + 1, 1 / (n_regions + 1)),
        np.array([1 - p_cause, p_cause]),
    )
    wanted = {name for cause in causes for name in CAUSES[cause]}
    return {name: each for name, each in zip(VARIABLES, chances, strict=True) if name in wanted}


def _normalized(weights: FloatArray) -> FloatArray:
    return weights / weights.sum()
