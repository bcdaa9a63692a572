"""`build_model`: from the user's arguments to one family's PyMC model."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any

import pymc as pm

from bayesdisc.cases import Cases
from bayesdisc.cases.cases import require_cases
from bayesdisc.cases.notes import listing
from bayesdisc.errors import DataWarning, InputError
from bayesdisc.files import FilePath
from bayesdisc.models.protocol import ModelFamily
from bayesdisc.models.registry import FAMILIES, default_model, family_named
from bayesdisc.models.specification_file import with_specification_files

_MAP = ("places", "unlisted")  # a script may give these to every model that it tries


@with_specification_files
def build_model(
    cases: Cases,
    *,
    model: FilePath | None = None,
    places: Any = None,
    unlisted: str | None = None,
    source: str | None = None,
    generation_time: Any = None,
    likelihood_power: float | None = None,
    alpha: Any = None,
    beta: Any = None,
    gamma: Any = None,
    infectious_period: Any = None,
    reproduction_number: Any = None,
    doubling_time: Any = None,
    links: Any = None,
    travel: Any = None,
    smooth: int | None = None,
    moments: str | None = None,
    mean_degree: float | None = None,
    prior_p_hidden: float | None = None,
    adjacency: Any = None,
    populations: Any = None,
    imported: Any = None,
    reporting_fraction: Any = None,
    causes: Collection[str] | None = None,
    prior_p_cause: float | None = None,
    weekdays: bool | None = None,
    priors: Mapping[str, Any] | None = None,
) -> pm.Model:
    """Build the PyMC model, and sample nothing. Inside `with pm.Model():` it adds to that model.

    Parameters
    ----------
    model
        "source": which place on a map started the outbreak; the default when `places` is given.
        "paper": the published method. "hidden": the missing node is in the model.
        "surveillance": so are reporting noise, changing transmission and competing causes; the
        default without `places`.
        Or the path of a TOML specification, which the other arguments override.
    places
        Every place that could be the source, with or without counts: "world", or a file or
        DataFrame with `place`, `population`, `latitude` and `longitude`. The source model takes
        the next four arguments, and `travel`, `imported`, `prior_p_hidden` and `priors`.
    unlisted
        What a place that is absent from the counts has: "no_data" (the default), or "zero" for
        an agency that lists only places with cases. An excluded region has no data either way.
    source
        Takes this place as the source.
    generation_time
        Days from one case to the next, as a number or a range.
    likelihood_power
        Above 0 and at most 1. The default, 0.7, allows for errors that neighbors share.
    alpha, beta, gamma
        Daily rates of infection, recovery and travel. A number fixes one. A (low, high) range,
        read as a 95% interval, or a PyMC or PreliZ distribution is its prior. A variable of
        the enclosing model stands for it.
    infectious_period
        In days, a number or a range, in place of `beta`.
    reproduction_number, doubling_time
        A number or a range, in place of `alpha`.
    links
        Fixes the links among the regions: a square array, a labelled DataFrame, a NetworkX
        graph or a file.
    travel
        Known traffic from each row's region to each column's. It replaces the travel law.
        For the source model it is among all the places, and is blended with a gravity model.
    smooth
        The window of the paper's moving average. The other models need independent reports,
        so they add up this many new counts, or take one prevalence in this many.
    moments
        "exact" (the default), or with the paper's model "first_order", as published.
    mean_degree
        The number of links that a region is expected to have; 2.5 by default.
    prior_p_hidden
        The probability of a hidden source before the counts are seen; 0.5 by default.
    adjacency
        Which regions share a border, in the forms that `links` takes. It makes those links
        likely and others unlikely, and fixes none.
    priors
        For the model's other positive quantities, by name, in the forms that `gamma` takes.
        Zero turns a kind of noise off.

    The rest are for the surveillance model.

    populations
        By region: a mapping, a Series, a table or a file.
    imported
        The cases among the counts that are known to have come from outside all the regions:
        `Cases`, or whatever `read_cases` reads as incidence. They need no hidden source.
        The source model takes them as known to have come from the source.
    reporting_fraction
        The share of cases that is reported, as a number or a range.
    causes
        Those that compete with a hidden source: by default "local_transmission", "travel"
        and "reporting".
    prior_p_cause
        The probability of each cause in each region before the counts are seen; 0.05 by default.
    weekdays
        Whether daily counts may follow a weekly pattern; True by default.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    given.pop("cases", None)
    family = family_named(given.pop("model", default_model(given)))
    require_cases(cases)
    cases.require_enough()
    return family.build(cases, _options(family, given))


def _options(family: ModelFamily, given: dict[str, Any]) -> Any:
    taken = _arguments_of(family)
    if refused := [name for name in given if name not in taken and name not in _MAP]:
        others = [name for name, each in FAMILIES.items() if refused[0] in _arguments_of(each)]
        raise InputError(
            f"model={family.name!r} has no use for {' or '.join(refused)}. "
            f"Leave it out, or use model={others[-1]!r}."
        )
    if idle := [name for name in given if name not in taken]:
        message = f"model={family.name!r} uses no map, so {listing(idle)} had no effect."
        warnings.warn(message, DataWarning, stacklevel=4)
    return family.Options(**{name: value for name, value in given.items() if name in taken})


def _arguments_of(family: ModelFamily) -> set[str]:
    return {each.name for each in fields(family.Options)}
