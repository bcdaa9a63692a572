"""Where the infections behind each region's cases were caught.

Everyone who is infectious in a region caught the disease there ("local"), in another region
("neighbors"), in the hidden source ("hidden"), or is a known import ("imported"). Prevalence is
split in those shares. So are new cases, since each comes from one of those people. Whoever is
infectious at the start counts as infected where they then are, apart from those whom the
surveillance model has the hidden source send earlier. The regions' leaks count as travel. The cases
of an undetected cluster count as local.

`people` is always (draw, place of infection, node now). The hidden node is the last, and the
places of infection have one more, for the imports.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.linalg import expm

from bayesdisc.models.graph_mcmc.kernels import Kernel, people_per_case, predict
from bayesdisc.models.graph_mcmc.space import State
from bayesdisc.models.metapopulation import anomalies as a
from bayesdisc.models.metapopulation.inputs import NetworkInputs
from bayesdisc.models.metapopulation.observations import Levels, Snapshots, Totals
from bayesdisc.models.metapopulation.state import (
    CLUSTER,
    HIDDEN_TRANSMISSION,
    HISTORY,
    LEAK,
    anomalies_of,
    form_of,
    hidden_seed,
    rates,
)
from bayesdisc.models.metapopulation.travel_kernel import adjust_routes, find_routes
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.summaries.bands import QUANTILES
from bayesdisc.summaries.thinning import Allowance

ORIGINS = ("local", "neighbors", "hidden", "imported")
_LOCAL, _HIDDEN = ORIGINS.index("local"), ORIGINS.index("hidden")

_DRAWS = Allowance(most=100, up_to=25, fewest=20)  # each follows every case through the network
# An implausible fit would overflow, or leave nobody to count.
_MOST_EVENTS = 20.0  # of one kind, for one person between two reports or in a filter's step
_MOST_PEOPLE = 1e30  # keeps a wild draw from overflowing
_STRAY = 1e-9  # makes a case local where nobody could have brought it


class Epidemics(NamedTuple):
    """What each draw, along the first axis, says of the spread."""

    alpha: FloatArray  # (draw, time, node): in the interval that ends at each report
    beta: FloatArray
    travel: FloatArray  # (draw, node, node): daily rates
    hidden: FloatArray  # (draw, time + 1): the hidden prevalence, from the start
    earlier: FloatArray | float = 0.0  # (draw, node): sent by the hidden source before the start
    widespread: FloatArray | None = None  # (draw, step, node): sent by it along no link


def describe_origins(inputs: NetworkInputs, kernel: Kernel, states: Sequence[State]) -> xr.Dataset:
    """Mean shares by report, and shares over the whole window with their bands."""
    data = inputs.observations
    draws = states[:: -(-len(states) // _DRAWS.draws(inputs.n_regions))]
    parts = zip(*(_epidemic(inputs, kernel, each) for each in draws), strict=True)
    epidemics = Epidemics(*map(np.array, parts))
    imports = None if inputs.imported is None else inputs.design.arrivals
    if isinstance(data, Snapshots):
        imports = None if imports is None else imports[data.steps]
        assert epidemics.widespread is not None
        by_report = np.add.reduceat(epidemics.widespread, np.r_[0, data.steps[:-1] + 1], axis=1)
        epidemics = epidemics._replace(widespread=by_report)
        data = _as_levels(data, predict(kernel, *draws[-1]).mean)
    followed = data
    if isinstance(data, Totals) and data.backlog:  # its first step has only a part of that total
        history = np.exp(np.median([each.values[HISTORY] for each in draws])) / data.step_length
        followed = replace(
            data, observed=np.vstack([data.observed[0] / history, data.observed[1:]])
        )
    shares = origin_shares(followed, epidemics, imports)
    within = np.array([each.values[CLUSTER] > 0 for each in draws])
    shares[within, ..., _LOCAL] += shares[within, ..., _HIDDEN]
    shares[within, ..., _HIDDEN] = 0
    counts = np.where(data.seen, data.observed, 0.0)
    if isinstance(data, Levels):
        counts = counts * data.intervals[:, None]
    totals = counts.sum(axis=0)
    overall = np.einsum("dtro,tr->dro", shares, counts / np.where(totals > 0, totals, np.nan))
    lower, upper = np.quantile(overall, QUANTILES[1:], axis=0)
    dims = "region", "origin"
    found = xr.Dataset(
        {
            "origin_share": (dims, overall.mean(axis=0)),
            "origin_share_lower": (dims, lower),
            "origin_share_upper": (dims, upper),
            "origin_by_time": (("time", *dims), shares.mean(axis=0).astype(np.float32)),
        },
        {"origin": np.array(ORIGINS, dtype=object)},
    )
    # A model that has no such source cannot say that nobody came from it.
    return found.isel(origin=[True, True, inputs.hidden, imports is not None])


def origin_shares(
    data: Levels | Totals, epidemics: Epidemics, imports: FloatArray | None = None
) -> FloatArray:
    """(draw, time, region, origin). `imports` are by node, and by report or by filter's step."""
    n_rows = len(data.rows) if isinstance(data, Levels) else len(data.carried)
    n_nodes = epidemics.travel.shape[-1]
    arriving = np.zeros((n_rows, n_nodes)) if imports is None else imports
    sent = np.zeros((1, n_rows, n_nodes)) if epidemics.widespread is None else epidemics.widespread
    epidemics = epidemics._replace(hidden=_countable(epidemics.hidden))
    if isinstance(data, Levels):
        return _follow_levels(data, epidemics, arriving, _countable(sent))
    return _follow_totals(data, epidemics, arriving, _countable(sent))


def _epidemic(inputs: NetworkInputs, kernel: Kernel, state: State) -> tuple:
    alpha, beta, gamma = rates(state.values, form_of(inputs))
    prediction, routes = predict(kernel, *state), kernel.travel
    hidden, alphas = prediction.hidden[0], np.full((len(inputs.times), len(state.links)), alpha)
    if prediction.alpha is not None:
        alphas = prediction.alpha[:, None] * _local_factors(inputs, state.values)
        hidden = hidden / people_per_case(kernel, state.values)  # as if it reported too
        find_routes(routes, *state)
        gamma *= adjust_routes(routes, state.values)
    travel = np.zeros(routes.shares.shape)
    for node, count in enumerate(routes.n_routes):
        travel[node, routes.destinations[node, :count]] = gamma * routes.shares[node, :count]
    if prediction.alpha is not None:
        travel[:-1, :-1] += prediction.alpha.mean() * np.exp(state.values[LEAK]) * inputs.shares
        travel[-1, :-1] = prediction.hidden_travel
    earlier = np.r_[prediction.earlier_days * prediction.hidden_travel, 0]
    per_case = people_per_case(kernel, state.values)
    found = alphas, beta, travel, np.r_[hidden_seed(state.values), hidden], earlier / per_case
    if prediction.widespread is None:
        return found
    return *found, np.pad(prediction.widespread, ((0, 0), (0, 1))) / per_case


def _local_factors(inputs: NetworkInputs, values: FloatArray) -> FloatArray:
    """(time, node): each node's transmission, relative to the common rate."""
    choices, steps = anomalies_of(values).astype(np.int64), inputs.design.steps[:, None]
    since = steps - choices[a.LOCAL_START]
    changed = (choices[a.LOCAL] > 0) & (since >= 0) & (since < choices[a.LOCAL_LENGTH])
    factors = np.where(changed, a.LOCAL_FACTORS[choices[a.LOCAL_SIZE]], 1.0)
    return np.c_[factors, np.full(len(steps), np.exp(values[HIDDEN_TRANSMISSION]))]


def _as_levels(data: Snapshots, predicted: FloatArray) -> Levels:
    level = np.vstack([data.first, np.where(data.seen, data.observed, _countable(predicted))])
    intervals = np.diff(data.steps, prepend=-1) * data.step_length
    return Levels(level, data.seen, intervals, data.rows, converted=False)


def _follow_levels(
    data: Levels, epidemics: Epidemics, arriving: FloatArray, sent: FloatArray
) -> FloatArray:
    """Carry the people forward in steps of up to a day, and scale them to each report."""
    alpha = _exposure(epidemics.alpha[:, :1, :-1], 1.0)
    scale = alpha if data.converted else np.ones_like(alpha)
    levels = np.dstack([data.level / scale, epidemics.hidden])
    pieces = np.ceil(data.intervals).astype(int)
    lengths = data.intervals / pieces
    half_steps = {length: _carry(epidemics, length / 2) for length in np.unique(lengths)}
    people, shares = _at_home(levels[:, 0]), []
    for time, length in enumerate(lengths):
        each_infects = np.expm1(
            _exposure(epidemics.alpha[:, time], data.intervals[time]) / pieces[time]
        )
        for _ in range(pieces[time]):
            people = people @ half_steps[length]
            _infect(people, people.sum(axis=1) * each_infects + _STRAY)
            people = people @ half_steps[length]
        people[:, -1] += arriving[time]
        people[:, -2] += sent[:, time]
        shares.append(_split(people))
        people *= (levels[:, time + 1] / people.sum(axis=1))[:, None]
    return np.stack(shares, axis=1)


def _follow_totals(
    data: Totals, epidemics: Epidemics, arriving: FloatArray, sent: FloatArray
) -> FloatArray:
    """Carry the people forward in the filter's steps, and add the cases that were counted."""
    counts, report_of = _by_step(data)
    n_steps, n_regions = report_of.shape
    ends = np.r_[0, data.steps + 1]
    hidden = np.array([np.interp(np.arange(n_steps) + 1, ends, each) for each in epidemics.hidden])
    alphas = epidemics.alpha[:, data.steps.searchsorted(np.arange(n_steps))]
    exposures = _exposure(alphas, data.step_length)
    half_step = _carry(epidemics, data.step_length / 2)
    first = _first_prevalence(data, epidemics, counts[0])
    earlier = np.minimum(first, epidemics.earlier)
    people = _at_home(first - earlier)
    people[:, -2] += earlier
    # The last row takes the steps that no report covers.
    shares = np.zeros((len(people), len(data.steps) + 1, n_regions, len(ORIGINS)))
    for step, exposure in enumerate(exposures.swapaxes(0, 1)):
        people = people @ half_step
        _infect(people, _STRAY)
        present, each_infects = people.sum(axis=1), np.expm1(exposure)
        expected = _countable(present * each_infects) + sent[:, step]
        counted = np.where(np.isnan(counts[step]), expected, counts[step])
        direct = sent[:, step] / expected
        new = counted * (1 - direct)
        # A case shows that someone infectious was there: the update of a gamma-Poisson count.
        people *= ((present + new) / (present * (1 + each_infects)))[:, None]
        # Those infected early in the step infect others late in it.
        early = people.sum(axis=1) * (each_infects / exposure - 1)
        infectors = people.copy()
        _infect(infectors, np.maximum(early, 0))
        split = _split(infectors) * (1 - direct[:, :-1, None])
        split[..., _HIDDEN] += direct[:, :-1]
        shares[:, report_of[step], np.arange(n_regions)] += split
        people[:, -2] += counted - new
        _infect(people, new)
        people[:, -1] += arriving[step]
        people = people @ half_step
        people[..., -1] *= (hidden[:, step] / people[..., -1].sum(axis=1))[:, None]
    shares = shares[:, :-1] + _STRAY * np.eye(len(ORIGINS))[0]
    return shares / shares.sum(axis=-1, keepdims=True)


def _by_step(data: Totals) -> tuple[FloatArray, IntArray]:
    """Each total spread evenly over its steps, by node, and which report that is, by region.

    They are NaN and -1 where there is no report.
    """
    report_of = np.full(data.carried.shape, -1)
    report_of[data.steps] = np.where(data.seen, np.arange(len(data.steps))[:, None], -1)
    for step in reversed(range(len(report_of) - 1)):
        report_of[step] = np.where(data.carried[step], report_of[step + 1], report_of[step])
    cells = report_of, np.arange(report_of.shape[1])
    n_steps = np.zeros((len(data.steps) + 1, report_of.shape[1]))
    np.add.at(n_steps, cells, 1)
    even = np.where(report_of >= 0, data.observed[cells] / n_steps[cells], np.nan)
    return np.pad(even, ((0, 0), (0, 1)), constant_values=np.nan), report_of


def _first_prevalence(data: Totals, epidemics: Epidemics, first: FloatArray) -> FloatArray:
    """As many people as the first report needs, with the travel up to its middle undone."""
    present = np.nan_to_num(first) / np.expm1(_exposure(epidemics.alpha[:, 0], data.step_length))
    present[:, -1] = epidemics.hidden[:, 0]
    trips = present[..., None] * _trips(epidemics, (data.steps[0] + 1) * data.step_length / 2)
    gained = trips.sum(axis=1) - trips.sum(axis=2)
    gained[:, -1] = 0
    return np.maximum(present - gained, 0)


def _carry(epidemics: Epidemics, days: float) -> FloatArray:
    """The chance of being still infectious, and at each node, so many days after being at one."""
    trips = _trips(epidemics, days)
    leaving = trips.sum(axis=2) + _exposure(epidemics.beta, days)[:, None]
    return np.maximum(expm(trips - leaving[..., None] * np.eye(leaving.shape[1])), 0)


def _trips(epidemics: Epidemics, days: float) -> FloatArray:
    return np.minimum(np.nan_to_num(epidemics.travel), _MOST_EVENTS / days) * days


def _exposure(rate: FloatArray, days: float) -> FloatArray:
    """The events that one person expects in so many days."""
    return np.clip(np.nan_to_num(rate), 1 / _MOST_PEOPLE, _MOST_EVENTS / days) * days


def _countable(people: FloatArray) -> FloatArray:
    return np.clip(np.nan_to_num(people), 0, _MOST_PEOPLE)


def _infect(people: FloatArray, by_node: FloatArray | float) -> None:
    """Add people who are where they were infected."""
    nodes = np.arange(people.shape[-1])
    people[:, nodes, nodes] += by_node


def _at_home(by_node: FloatArray) -> FloatArray:
    """People who are where they were infected."""
    n_nodes = by_node.shape[-1]
    return by_node[..., None, :] * np.eye(n_nodes + 1, n_nodes)


def _split(people: FloatArray) -> FloatArray:
    seen = people[..., :-1]
    parts = seen.diagonal(axis1=1, axis2=2), seen[:, -2], seen[:, -1]
    local, hidden, imported = np.array(parts) / seen.sum(axis=1)
    neighbors = np.maximum(1 - local - hidden - imported, 0)
    return np.stack([local, neighbors, hidden, imported], axis=-1)
