"""Default fits with an index source, as the regions grow. They use every core."""

import time
from collections.abc import Sequence
from statistics import median

import numpy as np

import bayesdisc as bd
from analyses.speed.conditions import FIRST_CASES, MODELS, NOISY, SEED, Condition, Row, Run, warm_up
from analyses.speed.processes import in_new_process, peak_gigabytes
from bayesdisc.study.trial import true_travel


def scaling(run: Run) -> list[Row]:
    """Exact prevalence, with nothing given."""
    return _by_size(run, "prevalence", (10, 30), travel_known=False, stop_when="converged")


def known_travel(run: Run) -> list[Row]:
    """Noisy new cases, with the travel given."""
    return _by_size(run, "incidence", (10, 30, 100), travel_known=True, stop_when="converged")


def unknown_travel(run: Run) -> list[Row]:
    """Noisy new cases, with nothing given, until the answer has converged."""
    return _by_size(run, "incidence", (30, 100), travel_known=False, stop_when="answer")


def _by_size(
    run: Run, kind: str, sizes: Sequence[int], travel_known: bool, stop_when: str
) -> list[Row]:
    """`ratio` is to the median time at the fewest regions."""
    rows = []
    for model in run.models or MODELS[:1]:
        condition = Condition(model, kind)
        in_new_process(warm_up, condition)  # so that the compiler's memory is no part of a fit's
        fits = [
            in_new_process(_fit, run, condition, regions, SEED + network, travel_known, stop_when)
            for regions in ((4, 6) if run.quick else run.regions or sizes)
            for network in range(run.networks)
        ]
        smallest = median(fit["seconds"] for fit in fits[: run.networks])
        rows += [fit | {"ratio": fit["seconds"] / smallest} for fit in fits]
    return rows


def _fit(
    run: Run, condition: Condition, regions: int, seed: int, travel_known: bool, stop_when: str
) -> Row:
    first_cases, (model, kind) = FIRST_CASES[regions], condition
    outbreak = condition.outbreak(seed, spreader="index", regions=regions, first_cases=first_cases)
    cases = outbreak.cases(kind, reporting=NOISY if kind == "incidence" else None)
    travel = true_travel(outbreak) if travel_known else None
    options = run.options(random_seed=seed, stop_when=stop_when)
    warm_up(condition)
    started = time.perf_counter()
    result = bd.discover(cases, model=model, travel=travel, **options)
    seconds = time.perf_counter() - started
    pairs = np.triu_indices(regions, 1)
    true = outbreak.links.to_numpy()[pairs] > 0
    found = result.link_probabilities().to_numpy()[pairs] > 0.5
    flagged = result.summary().query("flagged").index
    row = {
        "model": model,
        "regions": regions,
        "seed": seed,
        "seconds": seconds,
        "gigabytes": peak_gigabytes(),
        "converged": result.converged,
        "answer_converged": result.answer_converged,
        "effort": result.settings["effort"],
        "links_tpr_less_fpr": np.nan if travel_known else found[true].mean() - found[~true].mean(),
        "p_hidden": result.p_hidden,
        "neighbors": len(outbreak.neighbors),
        "neighbors_flagged": flagged.isin(outbreak.neighbors).sum(),
        "others_flagged": (~flagged.isin(outbreak.neighbors)).sum(),
    }
    print(row, flush=True)
    return row
