"""The source model's parameters. Each is positive, and its default prior is log-normal."""

import numpy as np

from bayesdisc.models.priors import Prior

# The median, the standard deviation of the logarithm, and the meaning. Two are fixed: real counts
# say little about them, and leaving them free weakens the evidence of where cases came first.
_PARAMETERS = {
    "seeded_share": (0.1, 2.0, "seeded cases over all cases, in a typical affected region"),
    "seeding_spread": (1.0, 0.4, "how far a region's seeded cases stray from its links, in logs"),
    "distance_decay": (1.8, 0.5, "the power of distance in the gravity model"),
    "gravity_odds": (0.4, 1.0, "the weight of gravity beside that of the given travel"),
    "flow_power": (0.9, 0.15, "how the cases found per head grow with the flow per head"),
    "traffic_power": (0.5, 0.5, "how much more a well-connected region finds"),
    "local_spread": (0.9, 0.0, "the share of a region's growth that follows its own cases"),
    "onward_spread": (0.02, 1.0, "the share that it passes on to other regions"),
    "growth_spread": (0.4, 0.0, "the lasting difference in growth between regions, in logs"),
    "count_dispersion": (1.0, 0.7, "the squared relative noise in a count"),
    "generation_time": (5.0, 0.6, "days from one case to the next"),
    "labelled_odds": (4.0, 1.5, "labelled imported cases for each unlabelled one"),
}
PRIORS = {name: Prior(name, np.log(median), sd) for name, (median, sd, _) in _PARAMETERS.items()}
MEANINGS = {name: meaning for name, (*_, meaning) in _PARAMETERS.items()}
