"""The Gaussian moment likelihood in PyTensor: each report given the one before."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable

from bayesdisc.models.metapopulation.observations import Levels
from bayesdisc.models.metapopulation.specification import Specification
from bayesdisc.models.metapopulation.travel import transition_matrix

MOST_NODES = 12  # of the quadrature in the exact covariance


def observe_levels(
    data: Levels,
    spec: Specification,
    route: TensorVariable,
    alpha: TensorVariable,
    beta: TensorVariable,
    gamma: TensorVariable,
    seed: TensorVariable | None,
) -> TensorVariable:
    """Add `counts` to the model. `seed` is the hidden node's prevalence at the first report."""
    # Shapes are spelled out, because PyTensor takes seconds to infer them.
    n_times, n_regions = data.observed.shape
    n_nodes = n_regions + spec.hidden
    intervals, group = np.unique(data.intervals, return_inverse=True)
    transition = _exact if spec.moments == "exact" else _first_order
    transitions = [transition(route, n_nodes, alpha, beta, gamma, each) for each in intervals]
    growth = pt.stack([mean for mean, _ in transitions])[group]
    start = pt.as_tensor(data.level[:-1])
    if seed is not None:
        start = pt.concatenate(
            [start, _hidden_mean_path(growth, start, seed, n_times)[:, None]], axis=1
        )
    mean = (start[:, :, None] * growth).sum(axis=1)[:, :n_regions]
    covariance: Any = sum(
        pt.tensordot(start * (group == index)[:, None], each, axes=1)
        for index, (_, each) in enumerate(transitions)
    )

    # New cases per day are α I, so scaling the covariance is the conversion with its Jacobian.
    scale = alpha if data.converted else 1.0
    identity = np.eye(n_regions)
    visible = scale * covariance[:, :n_regions, :n_regions]
    visible = visible + scale**2 * spec.variance_floor * identity
    # An unseen cell is set apart with a variance that makes its log density exactly zero.
    seen = data.seen.astype(float)
    visible = visible * seen[:, :, None] * seen[:, None, :]
    visible = visible + (1 - seen)[:, :, None] * identity / (2 * np.pi)
    mean = seen * mean + (1 - seen) * data.observed

    if spec.hidden:
        loading = growth[:, -1, :-1] * seen
        shift, hidden_var = _filter_hidden(
            visible,
            data.observed - mean,
            loading,
            covariance[:, -1, :-1] * seen,
            growth[:, -1, -1],
            covariance[:, -1, -1],
            n_times,
        )
        mean = mean + shift[:, None] * loading
        visible = visible + hidden_var[:, None, None] * loading[:, :, None] * loading[:, None, :]
    return pm.MvNormal(
        "counts",
        mean,
        visible,
        observed=data.observed,
        shape=data.observed.shape,
        dims=("time", "region"),
    )


def _exact(
    route: TensorVariable,
    n: int,
    alpha: TensorVariable,
    beta: TensorVariable,
    gamma: TensorVariable,
    interval: float,
) -> tuple[TensorVariable, TensorVariable]:
    """See `bayesdisc.epidemic.moments.exact_transition`."""
    nodes, weights = np.polynomial.legendre.leggauss(MOST_NODES)
    times = interval * np.r_[(nodes + 1) / 2, 1.0]
    means = pt.exp((alpha - beta) * times)[:, None, None] * transition_matrix(
        route, n, gamma, times
    )
    mean, before, after = means[-1], means[:-1], means[:-1][::-1]
    pairs = after[:, :, :, None] * after[:, :, None, :]
    splits = pt.tensordot(weights[:, None, None] * before, pairs, axes=[[0, 2], [0, 1]])
    return mean, mean[:, :, None] * (np.eye(n) - mean[:, None, :]) + alpha * interval * splits


def _first_order(
    route: TensorVariable,
    n: int,
    alpha: TensorVariable,
    beta: TensorVariable,
    gamma: TensorVariable,
    interval: float,
) -> tuple[TensorVariable, TensorVariable]:
    """See `bayesdisc.epidemic.moments.first_order_transition`."""
    identity = np.eye(n)
    here, there = identity[:, :, None], route[:, :, None]
    stays = here * identity[:, None, :]
    moves = stays + there * (identity - identity[:, None, :]) - here * route[:, None, :]
    mean = identity + interval * ((alpha - beta - gamma) * identity + gamma * route)
    return mean, interval * ((alpha + beta) * stays + gamma * moves)


def _hidden_mean_path(
    growth: TensorVariable, start: TensorVariable, seed: TensorVariable, n_times: int
) -> TensorVariable:
    """The hidden prevalence expected at each report, from its seed and its neighbors' counts."""
    arrivals = (start * growth[:, :-1, -1]).sum(axis=1)
    later = pytensor.scan(
        lambda kept, arrived, now: kept * now + arrived,
        sequences=[growth[:, -1, -1], arrivals],
        outputs_info=[seed],
        n_steps=n_times,
        return_updates=False,
    )
    return pt.concatenate([seed[None], later[:-1]])


def _filter_hidden(
    covariance: TensorVariable,
    residual: TensorVariable,
    loading: TensorVariable,
    shared: TensorVariable,
    kept: TensorVariable,
    noise: TensorVariable,
    n_times: int,
) -> tuple[TensorVariable, TensorVariable]:
    """Kalman filter for h, the hidden prevalence less its mean path.

    The regions' residual is loading × h plus noise, and the next h is kept × h plus noise
    whose covariance with the regions' is `shared`. Returns the mean and variance of each h
    before its interval is seen.
    """
    columns = pt.stack([residual, loading, shared], axis=-1)
    white = pt.linalg.solve_triangular(
        pt.linalg.cholesky(covariance), columns, lower=True, b_ndim=2
    )
    products = (white[:, :, :, None] * white[:, :, None, :]).sum(axis=1)

    def advance(
        dot: TensorVariable,
        kept: TensorVariable,
        noise: TensorVariable,
        shift: TensorVariable,
        hidden_var: TensorVariable,
    ) -> tuple[TensorVariable, TensorVariable]:
        hidden_var = hidden_var / (1 + hidden_var * dot[1, 1])
        shift = shift + hidden_var * (dot[0, 1] - shift * dot[1, 1])
        kept = kept - dot[1, 2]
        return kept * shift + dot[0, 2], kept**2 * hidden_var + noise - dot[2, 2]

    zero = pt.zeros((), dtype="float64")
    shift, hidden_var = pytensor.scan(
        advance,
        sequences=[products, kept, noise],
        outputs_info=[zero, zero],
        n_steps=n_times,
        return_updates=False,
    )
    return pt.concatenate([zero[None], shift[:-1]]), pt.concatenate([zero[None], hidden_var[:-1]])
