"""The kernel beside the most multiply-adds that one core can do."""

from functools import partial

import numpy as np

import bayesdisc as bd
from analyses.speed.conditions import Condition, Row, Run
from analyses.speed.timing import microseconds, time_kernel, true_point
from bayesdisc.inference.likelihood import make_kernel
from bayesdisc.inference.moment_kernel import MomentKernel
from bayesdisc.inference.target import Target


def multiply_adds(kernel: MomentKernel) -> float:
    """In the last evaluation, without a hidden node: those made for each report."""
    n = kernel.start.shape[1] - 1
    covariance = 2 * kernel.covariances.ends.max()
    mean, factors, solves = n**2, (n**3 - n) / 6, n * (n - 1)
    return len(kernel.slots) * (covariance + mean + factors + solves)


def peak(run: Run) -> list[Row]:
    peaks = {precision: _billions_a_second(precision) for precision in ("float64", "float32")}
    rows = [_row("BLAS matrix product", name, rate, peaks) for name, rate in peaks.items()]
    outbreak = Condition("paper").outbreak()
    model = bd.build_model(outbreak.cases(), model="paper")
    target = Target(model)
    kernel = make_kernel(target.blueprint)
    time = time_kernel(kernel, target, true_point(model, outbreak))
    return [*rows, _row("paper, exact", "float64", multiply_adds(kernel) / time / 1e3, peaks)]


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
