"""The arguments of the source model. The command line imports this, so it needs no PyMC."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from bayesdisc.errors import InputError
from bayesdisc.models.arguments import argument


@dataclass(frozen=True)
class SourceOptions:
    places: Any = argument(
        "places",
        "geography",
        'Every place that could be the source: "world", or a table of place, population, latitude '
        "and longitude. It is a file or a DataFrame, and it selects the source model.",
    )
    travel: Any = argument(
        "matrix",
        "network",
        "Known traffic among all the places. It is blended with a gravity model.",
    )
    unlisted: str = argument(
        "text",
        "geography",
        'What a place absent from the counts has: "no_data" (the default) or "zero". The second is '
        "for an agency that lists only places with cases. An excluded region has no data either "
        "way.",
        default="no_data",
    )
    no_data: Collection[str] = argument(
        "names",
        "geography",
        "Places that are absent from the counts and have no data, whatever `unlisted` says.",
        default=(),
    )
    source: str | None = argument("text", "hypotheses", "Takes this place as the source.")
    generation_time: Any = argument(
        "range", "rates", "Days from one case to the next, for the source model."
    )
    travel_per_day: Any = argument(
        "range", "network", "Multiplies `travel` into travelers a day. A size in people needs it."
    )
    detection_window: Any = argument(
        "range", "rates", "Days for which a case could be found abroad. A size in people needs it."
    )
    imported: Any = argument("cases", "counts", "The cases known to have come from the source.")
    prior_p_hidden: float = argument(
        "number",
        "hypotheses",
        "The probability of a hidden source before the counts are seen; 0.5 by default.",
        default=0.5,
    )
    likelihood_power: float = argument(
        "number",
        "hypotheses",
        "Above 0 and at most 1. The default, 0.7, allows for errors that neighbors share.",
        default=0.7,
        flag=False,
    )
    priors: Mapping[str, Any] | None = argument(
        "priors", "priors", "For its positive quantities, by name.", flag=False
    )

    def __post_init__(self) -> None:
        chance, power = self.prior_p_hidden, self.likelihood_power
        if not (isinstance(chance, Real) and 0 < chance < 1):
            raise InputError(f"prior_p_hidden must lie between 0 and 1; got {chance!r}.")
        if isinstance(power, bool) or not (isinstance(power, Real) and 0 < power <= 1):
            raise InputError(f"likelihood_power must be above 0 and at most 1; got {power!r}.")
        if not isinstance(self.priors, Mapping | None):
            raise InputError(f"priors must map names to priors; got {self.priors!r}.")
