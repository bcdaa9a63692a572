"""What the surveillance kernel's last evaluation expected, as plain arrays."""

import numpy as np

from bayesdisc.models.surveillance.kernel import workspace as w
from bayesdisc.models.surveillance.kernel.workspace import SurveillanceKernel
from bayesdisc.numerics.arrays import FloatArray


def _table(k: SurveillanceKernel, row: int) -> FloatArray:
    return k.record[k.steps, :-1, row - w.MEAN]


def _reports(k: SurveillanceKernel, column: int) -> FloatArray:
    return k.reports[k.steps, :-1, column]


def given_other_regions(k: SurveillanceKernel, earlier_only: bool) -> tuple[FloatArray, FloatArray]:
    """Mean and variance (time, region), once other regions have informed the shared effort."""
    mean, variance = _table(k, w.MEAN), _table(k, w.VARIANCE)
    shared = by_time(k, w.SHARED).T
    weight = _table(k, w.USUAL) * shared * mean / variance
    rank = np.argsort(k.order[:-1])
    informs = 1.0 * (np.less if earlier_only else np.not_equal)(rank[:, None], rank)
    effort_rate = 1 + (weight * mean) @ informs
    effort = (1 + (weight * _reports(k, w.COUNT)) @ informs) / effort_rate
    if k.prevalence:
        return effort * mean, variance + shared * mean**2 / effort_rate
    return effort * mean, effort * (
        mean + effort * (variance - mean) + shared * mean**2 / effort_rate
    )


def prevalence_moments(k: SurveillanceKernel, links: np.ndarray) -> tuple[FloatArray, FloatArray]:
    """Mean (time, region) and covariance (time, region, region), every region taken as regular."""
    n, mean, seen = len(k.covaries), _table(k, w.MEAN), _reports(k, w.SEEN)
    link_covariance = _table(k, w.LOST)[:, :, None] * (k.moved[:n, :n] * links[:n, :n] * k.covaries)
    shared = by_time(k, w.SHARED)[0, :, None, None] * mean[:, :, None] * mean[:, None, :]
    between = (
        (link_covariance + link_covariance.swapaxes(1, 2) + shared)
        * seen[:, :, None]
        * seen[:, None, :]
    )
    return mean, between + _table(k, w.VARIANCE)[:, :, None] * np.eye(n)


def hidden_inflow(k: SurveillanceKernel, by_links: FloatArray) -> FloatArray:
    """The daily rate at which one hidden person adds to each region's cases, by its links."""
    return k.nodes[:-1, w.REPORTING, 0] * by_links


def widespread_cases(k: SurveillanceKernel) -> FloatArray:
    """(step, region): the reported cases that a hidden source sends by no link."""
    regions = k.nodes[:-1, :, 0].T
    return np.outer(k.by_step[:, w.FROM_HIDDEN, 0], regions[w.REPORTING] * regions[w.SHARE])


def earlier_days(k: SurveillanceKernel) -> float:
    """The days that the hidden source's infectious people spent before the first report."""
    return 0.0 if k.prevalence else k.terms[[w.HISTORY, w.HIDDEN_SEED], 0].prod() * k.step_length


def usual_counts(k: SurveillanceKernel) -> FloatArray:
    """The chance that each count was neither held back nor a batch."""
    return _table(k, w.USUAL) * (1 - by_time(k, w.ALL_HELD).T)


def by_time(k: SurveillanceKernel, *rows: int) -> FloatArray:
    return k.by_step[k.steps, :, 0].T[list(rows)]
