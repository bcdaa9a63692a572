"""The arguments of the network models."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from bayesdisc.models.arguments import argument


@dataclass(frozen=True)
class NetworkOptions:
    """None takes the default: see `metapopulation.priors` and `metapopulation.specification`."""

    alpha: Any = argument(
        "prior",
        "rates",
        "The daily rate of transmission. A number fixes it. A (low, high) range, read as a 95% "
        "interval, or a PyMC or PreliZ distribution is its prior. A variable of the enclosing "
        "model stands for it.",
    )
    beta: Any = argument("prior", "rates", "The daily rate of recovery, not of transmission.")
    gamma: Any = argument("prior", "rates", "The daily rate of travel, not of recovery.")
    infectious_period: Any = argument("range", "rates", "In days, in place of the recovery rate.")
    reproduction_number: Any = argument("prior", "rates", "In place of the transmission rate.")
    doubling_time: Any = argument("range", "rates", "In days, in place of the transmission rate.")
    links: Any = argument(
        "matrix",
        "network",
        "The known links among the regions. Give a square array, a labelled DataFrame, a "
        "NetworkX graph or a file.",
    )
    travel: Any = argument(
        "matrix", "network", "Known traffic, origin by destination. It replaces the travel law."
    )
    adjacency: Any = argument(
        "matrix",
        "network",
        "Which regions share a border. It takes the forms of `links`, makes those links likely "
        "and others unlikely, and fixes none.",
    )
    mean_degree: float | None = argument(
        "number",
        "network",
        "The number of links that a region is expected to have; 2.5 by default.",
        flag=False,
    )
    smooth: int | None = argument(
        "whole",
        "counts",
        "The window of the paper's moving average. The other models need independent reports, so "
        "they add up this many new counts, or take one prevalence in this many.",
    )
    moments: str | None = argument(
        "text",
        "counts",
        '"exact" (the default), or with the paper\'s model "first_order", as published.',
        flag=False,
    )
    prior_p_hidden: float | None = argument(
        "number",
        "hypotheses",
        "The probability of a hidden source before the counts are seen; 0.5 by default.",
    )
    priors: Mapping[str, Any] | None = argument(
        "priors",
        "priors",
        "For the model's other positive quantities, by name, in the forms that `alpha` takes. "
        "Zero turns a kind of noise off.",
        flag=False,
    )


@dataclass(frozen=True)
class SurveillanceOptions(NetworkOptions):
    populations: Any = argument(
        "populations",
        "network",
        "Each region's people. Give a mapping, a Series, a table or a file.",
    )
    imported: Any = argument(
        "cases",
        "counts",
        "New cases among the counts that are known to be from outside. Give `Cases`, or whatever "
        "`read_cases` reads as incidence. They need no hidden source.",
    )
    reporting_fraction: Any = argument("range", "counts", "The share of cases that is reported.")
    weekdays: bool | None = argument(
        "truth",
        "counts",
        "Whether daily counts may follow a weekly pattern; True by default.",
        flag=False,
    )
    causes: Collection[str] | None = argument(
        "names",
        "hypotheses",
        'Those that compete with a hidden source: by default "local_transmission", "travel" and '
        '"reporting".',
        flag=False,
    )
    prior_p_cause: float | None = argument(
        "number",
        "hypotheses",
        "The probability of each cause in each region before the counts are seen; 0.05 by default.",
        flag=False,
    )
    prior_p_cluster: float | None = argument(
        "number",
        "hypotheses",
        "The probability that an irregular outbreak with no hidden source has an undetected "
        "cluster within the regions, which looks like one; 0.9 by default, and 0 rules it out.",
        flag=False,
    )
