"""The published method on simulated outbreaks, and its scores."""

import tomllib
import warnings
from typing import Any

import numpy as np

import bayesdisc as bd
from analyses.paper.run import HERE, Run
from bayesdisc.study.plan import Cell
from bayesdisc.study.records import Record
from bayesdisc.study.roc import Ranking, best_separation, resampling_weights, with_interval
from bayesdisc.study.scores import region_ranking

PLAN = tomllib.loads((HERE / "conditions.toml").read_text(encoding="utf-8"))
CONDITIONS: dict[str, dict[str, Any]] = PLAN["condition"]
THETAS = {"given": ("links", "rates"), "unknown": ()}
SUSPECT_END = {"chauvenet_density": -1, "chauvenet": -1, "ks": 1}
LABELS = {"chauvenet_density": "L as a density", "chauvenet": "L as written", "ks": "T"}
MOMENTS = ("z_mean", "z_sd", "z_skew", "z_kurtosis")
_RATES = ("alpha", "beta", "gamma")


def fits(
    run: Run, name: str, given: tuple[str, ...], floor: float | None = None, **changes: Any
) -> list[Record]:
    """The baseline on each network of a condition. `changes` are to `bd.simulate`'s arguments."""
    condition, first = CONDITIONS[name], PLAN["first_seed"]
    annealing = {"moves": 100 if run.quick else PLAN["moves"], "anneals": 1}
    settings = {} if floor is None else {"variance_floor": floor}
    cell = Cell(
        name,
        range(first, first + (1 if run.quick else PLAN["networks"])),
        simulate=PLAN["simulate"] | condition.get("simulate", {}) | changes,
        kind=condition.get("kind", "prevalence"),
        given=given,
        discover=settings if "links" in given else settings | annealing,
    )
    return run.records(cell, _trial)


def _trial(cell: Cell, seed: int) -> Record:
    outbreak = bd.simulate(**cell.simulate, random_seed=seed)
    record = {"seed": seed, "truth": {"neighbors": outbreak.neighbors}}
    if not outbreak.prevalence.to_numpy().any():  # an index source with no links
        unscored = dict.fromkeys([*SUSPECT_END, *MOMENTS])
        return record | {"summary": dict.fromkeys(outbreak.links.index, unscored)}
    arguments = dict(cell.discover)
    arguments |= {rate: getattr(outbreak, rate) for rate in _RATES if "rates" in cell.given}
    arguments |= {"links": outbreak.links} if "links" in cell.given else {}
    rng = np.random.default_rng([seed, 1])  # not the simulator's stream
    with warnings.catch_warnings(action="ignore", category=bd.FitWarning):
        fit = bd.paper_baseline(outbreak.cases(cell.kind), **arguments, random_seed=rng)
    return record | {
        "summary": fit.summary.to_dict("index"),
        "rates": {rate: getattr(fit, rate) for rate in _RATES},
        "wrong_links": int((fit.links.to_numpy() != outbreak.links.to_numpy()).sum() // 2),
        "log_likelihood": fit.log_likelihoods[0],
    }


def rankings(records: list[Record], statistic: str) -> list[Ranking]:
    return [region_ranking(each, statistic, SUSPECT_END[statistic]) for each in records]


def separation(records: list[Record], statistic: str, name: str) -> dict[str, float]:
    """The best TPR − FPR, and its 90% interval."""
    weights = resampling_weights(len(records))
    return with_interval(name, best_separation(rankings(records, statistic), weights))


def all_separations(records: list[Record]) -> dict[str, float]:
    return {
        column: value
        for statistic in SUSPECT_END
        for column, value in separation(records, statistic, statistic).items()
    }


def every_threshold(ranked: list[Ranking]) -> np.ndarray:
    """One between each two successive scores, and one beyond each end."""
    scores = np.unique(np.concatenate([each.score for each in ranked]))
    scores = scores[np.isfinite(scores)]
    return np.r_[scores[0] - 1, (scores[1:] + scores[:-1]) / 2, scores[-1] + 1]
