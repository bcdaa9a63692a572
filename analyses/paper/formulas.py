"""Appendices A and B and the perturbation theory: as printed, as solved here, and simulated.

The nodes are the paper's three: n, the neighbor; a, the region apart; s, the hidden source.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import kstat

from analyses.paper.run import Run
from bayesdisc.discriminate.perturbation import disturbed_z, three_nodes
from bayesdisc.epidemic.cumulants import exact_cumulants
from bayesdisc.epidemic.langevin import simulate_langevin
from bayesdisc.epidemic.moments import exact_transition, first_order_transition
from bayesdisc.epidemic.whole_person import simulate_people
from bayesdisc.summaries.statistics import conditional_z

ALPHA, BETA, GAMMA, HIDDEN_GAMMA = RATES = 0.3, 0.1, 0.3, 0.05
TRAVEL = three_nodes(GAMMA, HIDDEN_GAMMA)
_START = np.array([20, 15, 60])
_COPIES = 50  # of the network, simulated side by side
_BATCHES = 50  # whose scatter gives the standard errors
_ORDERS = ("mean", "variance", "third cumulant", "fourth cumulant")

Row = dict[str, Any]


def formulas(run: Run) -> None:
    size, rng = 2_500 if run.quick else 400_000, np.random.default_rng(5000)
    rows = [
        # Prevalence shrinks with the interval, or the higher cumulants would be lost in noise.
        *_cumulants("Langevin", _START / 100, 0.01, size, rng),
        *_cumulants("Langevin", _START, 1.0, size, rng),
        *_cumulants("whole people", _START // 5, 0.1, size, rng),
        *_z_scores(_START * 10, 0.01, size, rng),
    ]
    table = pd.DataFrame(rows)
    for column in ("printed", "ours"):
        table[f"{column}_errors_off"] = (table[column] - table["simulated"]) / table["error"]
    run.save_table("formulas", table)


def printed_moments(start: np.ndarray, rates: tuple[float, ...], interval: float) -> np.ndarray:
    """Appendix B, as (order, node) for n and a. The terms in γ′² are not printed."""
    (n, a, s), (alpha, beta, g, h) = start, rates
    e = alpha + beta

    def undisturbed(own: float, other: float) -> np.ndarray:
        fourth = e**3 * own + g * e**2 * (3 * own + other) + g**2 * e * (own + other)
        third = e**2 * own + g * e * (2 * own + other)
        first = (alpha - beta) * own - g * (own - other)
        return np.array([first, e * own + g * (own + other), 1.5 * third, 3 * fourth])

    third = 1.5 * (e * (2 * n + s) + g * (2 * n + a + s))
    fourth = 3 * e**2 * (3 * n + s) + 6 * g * e * (3 * n + a + s) + g**2 * (3 * n + a + 2 * s)
    neighbor = undisturbed(n, a) + h * np.array([s - n, n + s, third, fourth])
    apart = undisturbed(a, n) + h * np.array([0, 0, 0, g**2 * (n + s)])
    moments = np.column_stack([neighbor, apart]) * interval ** np.array([[1.0], [1], [2], [3]])
    moments[0] += n, a
    return moments


def printed_z(start: np.ndarray, rates: tuple[float, ...], interval: float) -> np.ndarray:
    """The mean and variance of z that the section on perturbation gives for n and a."""
    (n, a, s), (alpha, beta, g, h) = start, rates
    noise = (alpha + beta) * n + g * (n + a)
    return np.array([[h * (s - n) * np.sqrt(interval / noise), 0], [1 + h * (n + s) / noise, 1]])


def sample(
    process: str, start: np.ndarray, interval: float, size: int, rng: np.random.Generator
) -> np.ndarray:
    """The prevalence after the interval, as (replicate, node)."""
    travel, initial = np.kron(np.eye(_COPIES), TRAVEL), np.tile(start, _COPIES)
    simulate: Callable[..., Any] = simulate_langevin if process == "Langevin" else simulate_people
    days = np.linspace(0, interval, 101)  # a single Euler step would be normal
    runs = [
        simulate(initial, ALPHA, BETA, travel, days, rng)[0][-1].copy()
        for _ in range(size // _COPIES)
    ]
    return np.reshape(runs, (-1, 3)).astype(float)


def _cumulants(
    process: str, start: np.ndarray, interval: float, size: int, rng: np.random.Generator
) -> Iterator[Row]:
    people = process == "whole people"
    ours = exact_cumulants(start, ALPHA, BETA, TRAVEL, interval, whole_people=people).by_node()
    draws = sample(process, start, interval, size, rng)
    case = {"process": process, "interval": interval, "of": "prevalence"}
    return _compare(case, printed_moments(start, RATES, interval), ours, draws)


def _z_scores(
    start: np.ndarray, interval: float, size: int, rng: np.random.Generator
) -> Iterator[Row]:
    alone = first_order_transition(ALPHA, BETA, TRAVEL[:2, :2], interval)
    mean, covariance = alone.predict(start[:2])
    actual = exact_transition(ALPHA, BETA, TRAVEL, interval).predict(start)
    residuals = sample("Langevin", start, interval, size, rng)[:, :2] - mean
    for kind, scale in (("conditional", covariance), ("unconditional", covariance * np.eye(2))):
        case = {"process": "Langevin", "interval": interval, "of": f"{kind} z"}
        ours, z = np.array(disturbed_z((mean, scale), actual)), conditional_z(residuals, scale)[0]
        yield from _compare(case, printed_z(start, RATES, interval), ours, z)


def _compare(case: Row, printed: np.ndarray, ours: np.ndarray, draws: np.ndarray) -> Iterator[Row]:
    for order, node in np.ndindex(printed.shape):
        estimates = kstat(draws[:, node].reshape(_BATCHES, -1), order + 1, axis=1)
        yield case | {
            "node": "na"[node],
            "moment": _ORDERS[order],
            "printed": printed[order, node],
            "ours": ours[order, node],
            "simulated": estimates.mean(),
            "error": estimates.std(ddof=1) / np.sqrt(_BATCHES),
        }
