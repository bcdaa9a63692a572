"""The kernel beside the most multiply-adds that one core can do."""

from functools import partial

import numpy as np

import bayesdisc as bd
from analyses.speed.conditions import Condition, Row, Run
from analyses.speed.timing import microseconds, time_kernel, true_point
from bayesdisc.models.graph_mcmc.kernels import make_kernel, make_surrogate
from bayesdisc.models.graph_mcmc.target import Target
from bayesdisc.models.moments.kernel import MomentKernel
from bayesdisc.models.surveillance.kernel.workspace import SurveillanceKernel

# Arithmetic on vectors for one region in one step, counted in the source: a multiply-add, a
# division and a root are one each. Predict, weigh, revise, then score, with its two logarithms.
_FILTER_OPERATIONS = 23 + 8 + 27 + 49
_OPERATIONS_A_MOVE = 3


def _filter_operations(kernel: SurveillanceKernel) -> float:
    """For each state of the last batch of new cases."""
    n_steps, n_nodes, _ = kernel.reports.shape
    return n_steps * (n_nodes * _FILTER_OPERATIONS + kernel.first_move[-1] * _OPERATIONS_A_MOVE)


def _moment_operations(kernel: MomentKernel) -> float:
    """In the last evaluation, without a hidden node: those made for each report."""
    n = kernel.start.shape[1] - 1
    covariance = 2 * kernel.covariances.ends.max()
    mean, factors, solves = n**2, (n**3 - n) / 6, n * (n - 1)
    return len(kernel.slots) * (covariance + mean + factors + solves)


def peak(run: Run) -> list[Row]:
    peaks = {precision: _billions_a_second(precision) for precision in ("float64", "float32")}
    rows = [_row("BLAS matrix product", name, rate, peaks) for name, rate in peaks.items()]
    for condition, make, count, precision in (
        (Condition("surveillance", "incidence"), make_surrogate, _filter_operations, "float32"),
        (Condition("paper"), make_kernel, _moment_operations, "float64"),
    ):
        outbreak = condition.outbreak()
        model = bd.build_model(outbreak.cases(condition.kind), model=condition.model)
        target = Target(model)
        kernel = make(target.inputs)
        time = time_kernel(kernel, target, true_point(model, outbreak))
        rows.append(_row(condition.model, precision, count(kernel) / time / 1e3, peaks))
    return rows


def _billions_a_second(precision: str) -> float:
    """The best of several matrix products, which BLAS runs close to the hardware's limit."""
    rates = []
    for size in (192, 384, 768):
        a, b, out = np.ones((3, size, size), dtype=precision)
        rates.append(size**3 / microseconds(partial(np.matmul, a, b, out=out)) / 1e3)
    return max(rates)


def _row(work: str, precision: str, rate: float, peaks: dict[str, float]) -> Row:
    return {
        "work": work,
        "precision": precision,
        "billion_multiply_adds_a_second": rate,
        "fraction_of_peak": rate / peaks[precision],
    }
