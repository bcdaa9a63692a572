"""The report: one HTML page that needs no other file and no network."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from bayesdisc.compat import arviz_summary
from bayesdisc.models.priors import NOISE
from bayesdisc.models.registry import family_named
from bayesdisc.report import diagnostics_summary, follow_up, numbers, wording
from bayesdisc.report.fit import (
    Fit,
    continuous_draws,
    flag_threshold,
    named_place,
    noise_table,
    scalar_draws,
)
from bayesdisc.report.pictures import draw_pictures, most_rows
from bayesdisc.report.source_wording import NO_PROOF, assumed, size_sentence

_LISTED_LINK = 0.5
_ALWAYS_TRACED = ("log_posterior", "alpha", "beta", "gamma", "reproduction_number", "growth_rate")
_WORST_TRACED = 2


def render_page(fit: Fit) -> str:
    draws, sources = continuous_draws(fit), fit.sources()
    # Missing glyphs, unreported days and stuck chains all raise warnings; the page shows each.
    with warnings.catch_warnings(action="ignore"):
        arviz_table = arviz_summary(draws) if draws.data_vars else None
        pictures = draw_pictures(fit, [] if arviz_table is None else _traced(fit, arviz_table))
    template = _environment().get_template("page.html")
    return template.render(
        fit=fit,
        answer=wording.answer(fit),
        others=wording.other_regions(fit),
        scope=wording.scope(fit),
        not_converged=wording.NOT_CONVERGED,
        likely=numbers.LIKELY,
        checklist=diagnostics_summary.checklist(fit),
        blind_spots=diagnostics_summary.blind_spots(fit),
        room=fit.could_have_missed(),
        rates=fit.parameters().drop(index=list(NOISE), errors="ignore"),
        noise=noise_table(fit),
        summary=fit.summary(),
        threshold=flag_threshold(fit),
        pictures=pictures,
        most_regions=most_rows(fit),
        links=[] if (links := fit.link_probabilities()) is None else _likely_links(links),
        sources=sources,
        **({} if sources is None else _of_the_source(fit, sources)),
        meanings=family_named(fit.model).meanings,
        arviz_table=arviz_table,
        settings=list(_flatten(fit.settings)),
    )


def _of_the_source(fit: Fit, sources: pd.DataFrame) -> dict[str, Any]:
    horizon = follow_up.usual_horizon(fit.cases.period)
    return {
        "named": named_place(sources["p_source"], fit.p_elsewhere or 0),
        "assumed": assumed(fit, sources),
        "no_proof": NO_PROOF,
        "size_sentence": size_sentence(fit, sources),
        "short_of_cases": follow_up.short_of_cases(fit.summary()),
        "worth_a_look": follow_up.WORTH_A_LOOK,
        "horizon": horizon,
        "arrivals": fit.next_arrivals(horizon),
        "reached": fit.regions_reached(horizon),
    }


def _traced(fit: Fit, arviz_table: pd.DataFrame) -> list[str]:
    scalars = scalar_draws(fit)
    rest = arviz_table[arviz_table.index.isin(scalars.keys() - set(_ALWAYS_TRACED))]
    worst = rest.sort_values("ess_bulk", kind="stable").index[:_WORST_TRACED]
    return [name for name in scalars if name in _ALWAYS_TRACED or name in worst]


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayesdisc.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=numbers.number,
        rough=numbers.rough,
        percent=numbers.percent,
        decimals=numbers.decimals,
        verdict=wording.verdict,
        cell=_cell,
    )
    return environment


def _likely_links(probabilities: pd.DataFrame) -> list[tuple[str, str, float]]:
    names, values = probabilities.index, probabilities.to_numpy()
    pairs = np.argwhere(np.triu(values >= _LISTED_LINK, 1))
    return sorted(((names[i], names[j], values[i, j]) for i, j in pairs), key=lambda row: -row[2])


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in settings.items():
        if name == "prior_parameters":  # "priors" says the same in words
            continue
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}: ")
        elif isinstance(value, list) and all(isinstance(each, str) for each in value):
            yield prefix + name, ", ".join(value) or "none"
        elif isinstance(value, list):
            yield prefix + name, "given"  # a table; the saved result holds it
        else:
            yield prefix + name, "not set" if value is None else _cell(value, exact=True)


def _cell(value: Any, exact: bool = False) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return numbers.number(value) if isinstance(value, float) and not exact else str(value)
