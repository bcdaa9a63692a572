"""One trial: simulate an outbreak, fit it, and set the answer beside the truth."""

import json
import time
import traceback
import warnings
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc.discovery import discover
from bayesdisc.epidemic.travel import law_traffic
from bayesdisc.models.protocol import Simulable
from bayesdisc.models.registry import family_named
from bayesdisc.simulation import Outbreak, Reporting, simulate
from bayesdisc.study.plan import Cell
from bayesdisc.study.records import Record


def run_trial(cell: Cell, seed: int) -> Record:
    try:
        return {"settings": cell.settings, "seed": seed, **_fit(cell, seed)}
    except Exception as error:  # whatever went wrong, the study must count it and go on
        return failure(cell, seed, error)


def failure(cell: Cell, seed: int, error: BaseException) -> Record:
    return {
        "settings": cell.settings,
        "seed": seed,
        "error": f"{type(error).__name__}: {error}",
        "traceback": "".join(traceback.format_exception(error)),
    }


def _fit(cell: Cell, seed: int) -> Record:
    outbreak = simulate(**cell.simulate, random_seed=seed)
    reporting = Reporting(**cell.reporting)
    cases = outbreak.cases(cell.kind, every=cell.every, reporting=reporting)
    rates = {"alpha": outbreak.alpha, "beta": outbreak.beta, "gamma": outbreak.gamma}
    arguments = dict(cell.discover)
    arguments |= rates if "rates" in cell.given else {}
    routes = _given_routes(outbreak, cell.missing_routes, np.random.default_rng([seed, 3]))
    arguments |= {name: routes[name] for name in cell.given if name in routes}
    # A stream of its own, so that the sampler never replays the simulator's numbers.
    fit_seed = int(np.random.default_rng([seed, 1]).integers(2**31))

    started = time.process_time()
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("default")
        result = discover(cases, **arguments, cores=1, progressbar=False, random_seed=fit_seed)
    seconds = time.process_time() - started

    messages = [*result.warnings, *(str(each.message) for each in raised)]
    family, rng = family_named(result.model), np.random.default_rng([seed, 2])
    missed = result.could_have_missed()
    z = result.z_scores.astype(float)
    scored = int(z.count())
    return {
        "fit_seed": fit_seed,
        "regions": cases.regions,
        "truth": {
            "neighbors": outbreak.neighbors,
            "links": outbreak.links.to_numpy(dtype=int).tolist(),
            "rates": rates,
            "anomalies": list(_rows(outbreak.anomalies(reporting)).values()),
        },
        "summary": _rows(result.summary()),
        "p_hidden": result.p_hidden,
        "converged": result.converged,
        "answer_converged": result.answer_converged,
        "shortfall": family.shortfall(result, outbreak, rng)
        if isinstance(family, Simulable)
        else None,
        "effort": result.settings["effort"],
        "link_probabilities": np.asarray(result.link_probabilities()).tolist(),
        "parameters": _rows(result.parameters()),
        "could_have_missed": None if missed is None else _rows(missed),
        "warnings": list(dict.fromkeys(messages)),
        "z_count": scored / (z.sizes["chain"] * z.sizes["draw"]),
        "z_mean": float(z.mean()) if scored else None,
        "z_sd": float(z.std()) if scored else None,
        "seconds": seconds,
    }


def true_travel(outbreak: Outbreak) -> pd.DataFrame:
    """Among the regions. Under the law, a link to the hidden source adds to a region's traffic."""
    regions, links = outbreak.links.index, np.pad(outbreak.links.to_numpy(), (0, 1))
    links[-1, :-1] = links[:-1, -1] = regions.isin(outbreak.neighbors)
    return pd.DataFrame(law_traffic(links)[:-1, :-1], regions, regions)


def _given_routes(
    outbreak: Outbreak, missing: float, rng: np.random.Generator
) -> dict[str, pd.DataFrame]:
    """The links among the regions and their traffic, less a random share of them."""
    pairs, kept = np.argwhere(np.triu(outbreak.links)), np.ones_like(outbreak.links)
    for i, j in rng.permutation(pairs)[: round(missing * len(pairs))]:
        kept[i, j] = kept[j, i] = 0
    return {"links": outbreak.links * kept, "travel": true_travel(outbreak) * kept}


def _rows(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """The rows by their labels, with None for NaN."""
    return json.loads(table.to_json(orient="index", double_precision=15))
