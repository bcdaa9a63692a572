"""The report's plots, which share these parameters.

`result` is from `discover` or `load_result`, and `timeline` is from `replay`. `regions` lists the
regions to show, which are by default the 30 most suspect. `ax` is the Matplotlib axes to draw on,
by default those of a new figure.
"""

from bayesdisc.report.plots.by_region import (
    causes,
    discriminator,
    exported,
    links,
    origins,
    p_neighbor,
)
from bayesdisc.report.plots.checks import (
    noise,
    predictive,
    prior_posterior,
    rank,
    trace,
    z_distribution,
)
from bayesdisc.report.plots.follow_up import (
    missing_cases,
    next_arrivals,
    origins_so_far,
    source_size,
)
from bayesdisc.report.plots.network import network
from bayesdisc.report.plots.over_time import (
    hidden_prevalence,
    origins_over_time,
    predictions,
    transmission,
    z_over_time,
)
from bayesdisc.report.plots.replayed import p_hidden_by_date, p_neighbor_by_date, p_source_by_date
from bayesdisc.report.plots.sources import fingerprint, source_map

__all__ = [
    "causes",
    "discriminator",
    "exported",
    "fingerprint",
    "hidden_prevalence",
    "links",
    "missing_cases",
    "network",
    "next_arrivals",
    "noise",
    "origins",
    "origins_over_time",
    "origins_so_far",
    "p_hidden_by_date",
    "p_neighbor",
    "p_neighbor_by_date",
    "p_source_by_date",
    "predictions",
    "predictive",
    "prior_posterior",
    "rank",
    "source_map",
    "source_size",
    "trace",
    "transmission",
    "z_distribution",
    "z_over_time",
]
