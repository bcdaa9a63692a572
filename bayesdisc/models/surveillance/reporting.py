"""The distribution of one report of all regions, given what the filter expects of it.

On any day, all regions may hold their reports back. Otherwise each reports its count, scaled
by an effort that they share. An irregular region may also hold back alone, or report a batch
that has little to do with the day's cases.
"""

from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor.random.op import RandomVariable

from bayesdisc.epidemic.generalized_poisson import draw_counts
from bayesdisc.models.count_filter.likelihood import count_density

P_ALL_HELD = 0.01  # of a day with no update anywhere; rare, but cheaper than a misfit
P_BATCH = 0.04  # of an irregular region's reports: about one a month, if daily
LEAST_LOG = -300.0  # keeps exponentials clear of subnormal numbers, which are slow


class Expected(NamedTuple):
    """Each is (..., region)."""

    mean: Any
    variance: Any  # without the shared effort's part
    shared: Any  # the relative variance of the shared effort
    irregular: Any
    p_hold: Any
    nothing_new: Any
    seen: Any
    rank: Any  # in the order in which regions reveal the shared effort


def normal_density(count: Any, mean: Any, variance: Any, xp: Any = pt) -> Any:
    return -0.5 * (xp.log(2 * np.pi * variance) + (count - mean) ** 2 / variance)


def mixture(count: Any, usual: Any, e: Expected, xp: Any = pt) -> tuple[Any, Any, Any, Any]:
    """From a usual report's log density: the count's, and the chances of usual, held and batch."""
    reporting = e.irregular * (1 - e.p_hold)
    as_usual = reporting * (1 - P_BATCH) * xp.exp(xp.maximum(usual, LEAST_LOG)) + 1 - e.irregular
    held = e.irregular * e.p_hold * xp.isclose(count, e.nothing_new, 0, 0)
    scale = e.mean + 1
    batch = reporting * P_BATCH * scale / ((scale + count) * (scale + count + 1))
    whole = as_usual + held + batch
    density = xp.log(whole) + (1 - e.irregular) * usual
    return (
        e.seen * density,
        e.seen * as_usual / whole,
        e.seen * held / whole,
        e.seen * batch / whole,
    )


def given_earlier_regions(count: Any, e: Expected, xp: Any = pt) -> tuple[Any, Any]:
    """Mean and variance of each count once the regions before it have informed the effort.

    The effort is updated as a gamma variable would be by Poisson counts, each discounted by its
    overdispersion. By the chain rule the result is a proper distribution of the whole report.
    """
    alone = count_density(count, e.mean, e.variance + e.shared * e.mean**2, xp)
    weight = mixture(count, alone, e, xp)[1] * e.shared * e.mean / e.variance
    earlier = e.rank[..., None, :] < e.rank[..., :, None]
    expected = 1 + (earlier * (weight * e.mean)[..., None, :]).sum(axis=-1)
    effort = (1 + (earlier * (weight * count)[..., None, :]).sum(axis=-1)) / expected
    excess = effort * (e.variance - e.mean) + e.shared * e.mean**2 / expected
    return effort * e.mean, effort * (e.mean + excess)


def _or_all_held(log_density: Any, count: Any, e: Expected) -> Any:
    reported = pt.any(e.seen, axis=-1)
    stale = reported & pt.all(pt.eq(count, e.nothing_new) | pt.eq(e.seen, 0), axis=-1)
    usual = log_density + reported * np.log1p(-P_ALL_HELD)
    return pt.switch(stale, pt.logaddexp(usual, np.log(P_ALL_HELD)), usual)


def _unpacked(packed: Any) -> Expected:
    return Expected(*(packed[..., row, :] for row in range(len(Expected._fields))))


def _spoiled(rng: np.random.Generator, usual: np.ndarray, e: Expected) -> np.ndarray:
    """Put held reports and batches in place of some usual ones."""
    batch = np.floor((e.mean + 1) * rng.pareto(1.0, usual.shape))
    counts = np.where(rng.random(usual.shape) < e.irregular * P_BATCH, batch, usual)
    held = rng.random(usual.shape) < e.irregular * e.p_hold
    return np.where(held, np.maximum(e.nothing_new, 0), counts)


def _finished(rng: np.random.Generator, counts: np.ndarray, e: Expected) -> np.ndarray:
    all_held = rng.random((*counts.shape[:-1], 1)) < P_ALL_HELD
    return e.seen * np.where(all_held, np.maximum(e.nothing_new, 0), counts)


def _sized(parameter: np.ndarray, size: Any) -> np.ndarray:
    return parameter if size is None else np.broadcast_to(parameter, (*size, *parameter.shape[-2:]))


class ReportedCasesRV(RandomVariable):
    name = "reported_cases"
    signature = "(k,n)->(n)"
    dtype = "floatX"
    _print_name = ("ReportedCases", "\\operatorname{ReportedCases}")

    @classmethod
    def rng_fn(cls, rng: Any, packed: Any, size: Any = None) -> Any:  # type: ignore[override]
        e = _unpacked(_sized(packed, size))
        counts = np.zeros(e.mean.shape)
        for rank in range(counts.shape[-1]):
            now = e.rank == rank
            mean, variance = given_earlier_regions(counts, e, np)
            counts[now] = draw_counts(mean[now], variance[now], rng)
            counts = np.where(now, _spoiled(rng, counts, e), counts)
        return _finished(rng, counts, e)


class ReportedCases(pm.Continuous):
    """New cases. It is declared continuous only so that counts that are not whole stay so."""

    rv_op = ReportedCasesRV()

    @classmethod
    def dist(cls, packed: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        return super().dist([packed], **kwargs)

    def support_point(rv: Any, size: Any, packed: Any) -> Any:
        e = _unpacked(packed)
        return pt.floor(e.mean) * e.seen

    def logp(value: Any, packed: Any) -> Any:
        e = _unpacked(packed)
        usual = count_density(value, *given_earlier_regions(value, e))
        return _or_all_held(mixture(value, usual, e)[0].sum(axis=-1), value, e)


def joint_covariance(e: Expected, link_covariance: Any, xp: Any = pt) -> Any:
    """Of the prevalences. An irregular or unseen region stands apart from the others."""
    joined = e.seen * (1 - e.irregular)
    loading = xp.sqrt(e.shared) * e.mean
    between = (link_covariance + loading[..., :, None] * loading[..., None, :]) * joined[
        ..., :, None
    ]
    alone = e.variance + (1 - joined) * loading**2
    return between * joined[..., None, :] + alone[..., None] * xp.eye(e.mean.shape[-1])


class ReportedPrevalenceRV(RandomVariable):
    name = "reported_prevalence"
    signature = "(k,n),(n,n)->(n)"
    dtype = "floatX"
    _print_name = ("ReportedPrevalence", "\\operatorname{ReportedPrevalence}")

    @classmethod
    def rng_fn(cls, rng: Any, packed: Any, link_covariance: Any, size: Any = None) -> Any:  # type: ignore[override]
        e = _unpacked(_sized(packed, size))
        factor = np.linalg.cholesky(joint_covariance(e, _sized(link_covariance, size), np))
        usual = e.mean + (factor @ rng.standard_normal((*e.mean.shape, 1)))[..., 0]
        return _finished(rng, _spoiled(rng, usual, e), e)


class ReportedPrevalence(pm.Continuous):
    """Prevalence, normal as in the paper. `link_covariance` is the covariance that travel makes."""

    rv_op = ReportedPrevalenceRV()

    @classmethod
    def dist(cls, packed: Any, link_covariance: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        return super().dist([packed, link_covariance], **kwargs)

    def support_point(rv: Any, size: Any, packed: Any, link_covariance: Any) -> Any:
        e = _unpacked(packed)
        return e.mean * e.seen

    def logp(value: Any, packed: Any, link_covariance: Any) -> Any:
        e = _unpacked(packed)
        joint = pm.logp(pm.MvNormal.dist(e.mean, joint_covariance(e, link_covariance)), value)
        alone = normal_density(value, e.mean, e.variance + e.shared * e.mean**2)
        apart = 1 - e.seen * (1 - e.irregular)
        exchanged = apart * (mixture(pt.maximum(value, 0), alone, e)[0] - alone)
        return _or_all_held(joint + exchanged.sum(axis=-1), value, e)
