"""Default fits of prevalence with an index source, as the regions grow. They use every core."""

import time
from statistics import median

import numpy as np

import bayesdisc as bd
from analyses.speed.conditions import FIRST_CASES, MODELS, SEED, Condition, Row, Run, warm_up
from analyses.speed.processes import in_new_process, peak_gigabytes
from bayesdisc.study.trial import true_travel


def scaling(run: Run) -> list[Row]:
    """`ratio` is to the median time at the fewest regions."""
    rows = []
    for model in _compiled_models(run):
        fits = [
            in_new_process(_fit, run, model, regions, SEED + network, False)
            for regions in ((4, 6) if run.quick else (10, 30, 100))
            for network in range(run.networks)
        ]
        smallest = median(fit["seconds"] for fit in fits[: run.networks])
        rows += [fit | {"ratio": fit["seconds"] / smallest} for fit in fits]
    return rows


def known_travel(run: Run) -> list[Row]:
    regions = 6 if run.quick else 300
    return [in_new_process(_fit, run, each, regions, SEED, True) for each in _compiled_models(run)]


def _compiled_models(run: Run) -> list[str]:
    """Compiled in another process, so that the compiler's memory is no part of a fit's."""
    models = list(run.models or MODELS[:1])
    for model in models:
        in_new_process(warm_up, Condition(model))
    return models


def _fit(run: Run, model: str, regions: int, seed: int, travel_known: bool) -> Row:
    condition = Condition(model)
    first_cases = FIRST_CASES[regions]
    outbreak = condition.outbreak(seed, spreader="index", regions=regions, first_cases=first_cases)
    cases, links = outbreak.cases(), outbreak.links
    travel = true_travel(outbreak) if travel_known else None
    warm_up(condition)
    started, cpu_started = time.perf_counter(), time.process_time()
    result = bd.discover(cases, model=model, travel=travel, **run.options(random_seed=seed))
    seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started
    pairs = np.triu_indices(regions, 1)
    true, found = links.to_numpy()[pairs] > 0, result.link_probabilities().to_numpy()[pairs] > 0.5
    flagged = result.summary().query("flagged").index
    row = {
        "model": model,
        "regions": regions,
        "seed": seed,
        "regions_with_cases": int(outbreak.prevalence.any().sum()),
        "seconds": seconds,
        "cpu_seconds": cpu_seconds,
        "gigabytes": peak_gigabytes(),
        "converged": result.converged,
        "effort": result.settings["effort"],
        "links_tpr_less_fpr": np.nan if travel_known else found[true].mean() - found[~true].mean(),
        "flagged_the_neighbors": set(flagged) == set(outbreak.neighbors),
    }
    print(f"{model}, {regions} regions, seed {seed}: {seconds:.1f} s", flush=True)
    return row
