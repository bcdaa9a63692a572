"""The plots of a fit, as images that its report can embed."""

from collections.abc import Callable
from itertools import chain
from typing import Any

from matplotlib.axes import Axes

from bayesdisc.models.priors import NOISE
from bayesdisc.report.fit import Fit, noise_table, scalar_draws, weighed_causes
from bayesdisc.report.follow_up import usual_horizon
from bayesdisc.report.plots import by_region, checks, follow_up, over_time
from bayesdisc.report.plots.network import network
from bayesdisc.report.plots.sources import fingerprint, source_map
from bayesdisc.report.plots.style import MOST_REGIONS, height_of_rows
from bayesdisc.report.svg import Picture, draw_all
from bayesdisc.summaries.thresholds import DISCRIMINATORS

_MOST_CURVES, _MOST_FINGERPRINTS, _MOST_ON_A_MAP = 4, 2, 12
_WIDTH = 4.5  # inches: one picture fills a phone, and two fill a page


def most_rows(fit: Fit) -> int:
    """Of a plot by region. On a map most regions have no case, and nothing to show."""
    return MOST_REGIONS if fit.p_elsewhere is None else _MOST_ON_A_MAP


def draw_pictures(fit: Fit, traced: list[str]) -> dict[str, Any]:
    """Data addresses by name. Those that do not apply to the fit are left out."""
    chosen = _choose(fit, traced)
    groups = (each.values() if isinstance(each, dict) else [each] for each in chosen.values())
    drawn = iter(draw_all(list(chain.from_iterable(groups))))
    return {
        name: {label: next(drawn) for label in each} if isinstance(each, dict) else next(drawn)
        for name, each in chosen.items()
    }


def _choose(fit: Fit, traced: list[str]) -> dict[str, Any]:
    def draw(plot: Callable[..., Axes], height: float, *arguments: Any, **options: Any) -> Picture:
        return Picture(lambda ax: plot(fit, *arguments, ax=ax, **options), height, _WIDTH)

    summary, sources = fit.summary(), fit.sources()
    shown = min(len(summary), most_rows(fit))
    rows = summary.index[:shown]
    tall, curves = height_of_rows(shown), rows[: _MOST_CURVES if sources is None else 2]
    pictures: dict[str, Any] = {
        "z_over_time": draw(over_time.z_over_time, tall + 0.5, regions=rows),
        "z_distribution": draw(checks.z_distribution, 3.2),
        "predictions": {name: draw(over_time.predictions, 2.1, name) for name in curves},
        "discriminators": {
            name: draw(by_region.discriminator, tall, name, regions=rows)
            for name in DISCRIMINATORS
            if name != "chauvenet_density" or summary[f"{name}_threshold"].notna().any()
        },
        "priors": {
            name: draw(checks.prior_posterior, 1.5, name)
            for name in scalar_draws(fit, "prior")
            if name in traced and name not in NOISE
        },
        "chains": {
            f"{plot.__name__} plot of {name}": draw(plot, 1.8, name)
            for name in traced
            for plot in (checks.trace, checks.rank)
            if plot is checks.trace or fit.settings["chains"] > 1
        },
    }
    if fit.link_probabilities() is not None:
        pictures["network"] = draw(network, 4.2 if len(summary) <= MOST_REGIONS else 5.2)
        pictures["links"] = draw(by_region.links, 5 if shown > 6 else 4)
        pictures["predictive"] = draw(checks.predictive, 3)
    if sources is not None and (table := fit.fingerprint()) is not None:
        candidates = table.columns[1 : 1 + _MOST_FINGERPRINTS]
        pictures["fingerprints"] = {name: draw(fingerprint, 3.8, name) for name in candidates}
        if "latitude" in sources:
            pictures["map"] = Picture(lambda ax: source_map(fit, ax=ax), 4.6, 2 * _WIDTH)
        horizon = usual_horizon(fit.cases.period)
        pictures["size"] = draw(follow_up.source_size, 2.8)
        pictures["missing"] = draw(follow_up.missing_cases, 3.9)
        if (summary["cases"] == 0).any():
            pictures["arrivals"] = draw(follow_up.next_arrivals, 3.9, horizon)
        pictures["origins_so_far"] = draw(follow_up.origins_so_far, 3)
        affected = summary["cases"][summary["cases"] > 0].nlargest(_MOST_ON_A_MAP).index
        tall = height_of_rows(len(affected)) + 0.3
        pictures["origins"] = draw(by_region.origins, tall, regions=affected)
    elif fit.origins() is not None:
        pictures["origins"] = draw(by_region.origins, max(tall, min(0.35 * shown + 1, 3.8)))
        beside = curves[: max(round(tall / 1.9), 2)]  # as many as fill the height of the bars
        pictures["curves"] = {name: draw(over_time.origins_over_time, 1.9, name) for name in beside}
    if weighed_causes(fit) is not None:
        pictures["causes"] = draw(by_region.causes, tall)
    if (noise := noise_table(fit)) is not None:
        pictures["noise"] = draw(checks.noise, height_of_rows(2 * len(noise)))
    if fit.transmission() is not None:
        pictures["transmission"] = draw(over_time.transmission, 2.3)
    prevalence = fit.hidden_prevalence()
    if prevalence is not None and prevalence["median"].notna().any():
        pictures["prevalence"] = draw(over_time.hidden_prevalence, 2.7)
        pictures["exported"] = draw(by_region.exported, tall)
    return pictures
