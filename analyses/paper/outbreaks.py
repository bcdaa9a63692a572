"""The SARS and H1N1 tables. Counts: World Health Organization."""

import os
import tomllib
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

import bayesdisc as bd
from analyses.paper.experiments import MOMENTS
from analyses.paper.run import HERE, Run
from bayesdisc.models.network.baseline import Baseline

PUBLISHED = tomllib.loads((HERE / "outbreaks.toml").read_text(encoding="utf-8"))
_L = "chauvenet_density"
_COLUMNS = [_L, "ks", *MOMENTS]
_BANDS = [f"{name}_{end}" for name in (_L, "ks") for end in ("lower", "upper")]
_COMMON = {"smooth": 3, "random_seed": 5000}

Fit = tuple[pd.DataFrame, dict[str, Any]]  # the table of regions, and what else the fit says


def read_series(data: Path) -> dict[str, tuple[bd.Cases, dict[str, Any]]]:
    """By name: the counts, and what the paper says of them."""
    sars = bd.load_example("sars", mirror=data)
    sars = sars.select(exclude="China", end="2003-04-16", min_cases=5)
    h1n1 = bd.read_cases(data / "tidy" / "h1n1_2009_who.csv", kind="cumulative")
    h1n1 = h1n1.select(start="2009-04-28", end="2009-05-22", min_cases=5)
    return {
        "sars": (sars, PUBLISHED["sars"]),
        "sars-daily": (_every_day(sars), PUBLISHED["sars"]),
        "h1n1": (h1n1, PUBLISHED["h1n1"]),
    }


def _every_day(cases: bd.Cases) -> bd.Cases:
    """A day without a report repeats the last one, and a region not yet listed has no cases.

    The paper counts 31 observations of SARS, where there were 27 reports: none on Sundays.
    """
    return bd.Cases(cases.counts.resample(time="1D").ffill().fillna(0), cases.kind)


def published_table(paper: dict[str, Any]) -> pd.DataFrame:
    table = pd.DataFrame.from_dict(paper["table"], "index", columns=_COLUMNS)
    # The paper flags Viet Nam, whose rounded L equals the threshold.
    return table.assign(flagged=table[_L] <= paper["threshold"])


def outbreaks(run: Run) -> None:
    overview = []
    for name, (cases, paper) in read_series(Path(os.environ["BAYESDISC_DATA"])).items():
        published, tables = published_table(paper), {}
        sizes = cases.counts.max("time").to_series()[published.index]
        with warnings.catch_warnings(action="ignore", category=bd.FitWarning):  # see the facts
            fitted = _fits(run, cases, paper, with_bands=name == "sars" or not run.quick)
        for label, (table, facts) in ({"published": (published, paper["rates"])} | fitted).items():
            tables[label] = table = table.loc[published.index]
            overview.append(
                {"series": name, "fit": label, "flagged": "; ".join(table.index[table["flagged"]])}
                | {"same_flags": table["flagged"].equals(published["flagged"])}
                | {"rank_correlation": spearmanr(table[_L], published[_L]).statistic}
                | {"rank_correlation_with_cases": spearmanr(-table[_L], sizes).statistic}
                | facts
            )
        run.save_table(name, pd.concat(tables, names=["fit", "region"]).reset_index())
    run.save_table("outbreaks", pd.DataFrame(overview))


def baseline(cases: bd.Cases, paper: dict[str, Any], moves: int, **rates: float) -> Baseline:
    limits = {_L: paper["threshold"]}
    return bd.paper_baseline(cases, **rates, thresholds=limits, moves=moves, **_COMMON)


def _fits(run: Run, cases: bd.Cases, paper: dict[str, Any], with_bands: bool) -> dict[str, Fit]:
    fitted: dict[str, Fit] = {}
    for label, rates in (("free rates", {}), ("paper's rates", paper["rates"])):
        found = baseline(cases, paper, 500 if run.quick else 100_000, **rates)
        facts = {rate: getattr(found, rate) for rate in paper["rates"]}
        facts |= {"links": found.links.to_numpy().sum() // 2}
        facts |= {"log_likelihood": found.log_likelihoods[0]}
        facts |= {"spread_of_anneals": np.ptp(found.log_likelihoods)}
        fitted[f"baseline, {label}"] = found.summary[[*_COLUMNS, "flagged"]], facts
    if with_bands:
        as_published = {"moments": "first_order", "thresholds": {_L: paper["threshold"]}}
        as_published |= {"links": found.links, "draws": 20, "chains": 1} if run.quick else {}
        fitted["posterior, paper's rates"] = _posterior(cases, **paper["rates"], **as_published)
    if not run.quick:
        fitted["posterior, free rates"] = _posterior(cases)
    return fitted


def _posterior(cases: bd.Cases, **arguments: Any) -> Fit:
    result = bd.discover(cases, model="paper", cores=1, progressbar=False, **_COMMON, **arguments)
    facts = result.parameters().loc[["alpha", "beta", "gamma"], "estimate"].to_dict()
    facts |= {"converged": result.converged, "warnings": " ".join(result.warnings)}
    return result.summary()[[*_COLUMNS, "flagged", *_BANDS]], facts
