"""The joint mode of rates and links, climbed to from the best graphs that sampling found."""

from collections.abc import Callable, Iterator

import numpy as np
import pymc as pm
import pytensor
import xarray as xr
from pytensor.graph.replace import graph_replace
from scipy.optimize import minimize

from bayesdisc.models.graph_mcmc.kernels import log_likelihood, make_kernel
from bayesdisc.models.graph_mcmc.target import INDICATORS, Point, Target, total_logp
from bayesdisc.models.metapopulation.anomalies import CAUSES

_GRAPHS_TRIED = 12  # each costs one optimization of the rates


def find_mode(model: pm.Model, posterior: xr.Dataset) -> xr.Dataset:
    """The mode as a posterior of one draw. As in `pm.find_MAP`, the density is untransformed."""
    target = Target(model)
    likelihood = make_kernel(target.inputs)
    terms = [term for term in model.basic_RVs + model.potentials if term.name != "counts"]
    others = model.compile_fn(
        total_logp(model, terms, jacobian=False), inputs=model.value_vars, on_unused_input="ignore"
    )

    def density(point: Point) -> float:
        value = log_likelihood(likelihood, *target.read(point)) + float(others(point))
        return value if np.isfinite(value) else -np.inf

    continuous = [variable.name for variable in model.continuous_value_vars]
    discrete = [variable.name for variable in model.discrete_value_vars]
    best_by_graph: dict[bytes, Point] = {}
    points = (_settled(target, point) for point in _points(model, posterior))
    for point in sorted(points, key=density, reverse=True):
        best_by_graph.setdefault(b"".join(point[name].tobytes() for name in discrete), point)
    starts = list(best_by_graph.values())[:_GRAPHS_TRIED]
    best = max((_optimize(density, point, continuous) for point in starts), key=density)
    while (neighbor := max(_flips(best), key=density, default=None)) is not None:
        neighbor = _optimize(density, neighbor, continuous)
        if density(neighbor) <= density(best):
            break
        best = neighbor

    names = [str(name) for name in posterior.data_vars]
    outputs = model.replace_rvs_by_values([model[name] for name in names])
    values = model.compile_fn(outputs, inputs=model.value_vars, on_unused_input="ignore")(best)
    first = posterior.isel(chain=[0], draw=[0])
    return first.copy(data={n: v[None, None] for n, v in zip(names, values, strict=True)})


def _settled(target: Target, point: Point) -> Point:
    """With the details of idle causes at their likeliest, since the counts say nothing of them."""
    priors = target.inputs.anomaly_priors
    for cause in target.inputs.specification.causes:
        switch, *details = CAUSES[cause]
        point |= {n: np.where(point[switch], point[n], priors[n].argmax()) for n in details}
    return point


def _points(model: pm.Model, posterior: xr.Dataset) -> Iterator[Point]:
    """Each draw, on the scales that PyMC samples on."""
    natural = [variable.type() for variable in model.free_RVs]
    replacements = dict(zip(model.free_RVs, natural, strict=True))
    outputs = []
    for variable, value in replacements.items():
        transform = model.rvs_to_transforms[variable]
        outputs.append(transform.forward(value, *variable.owner.inputs) if transform else value + 0)
    outputs = graph_replace(outputs, replacements, strict=False)
    to_point = pytensor.function(natural, outputs, mode="FAST_COMPILE")
    names = [model.rvs_to_values[variable].name for variable in model.free_RVs]
    draws = [posterior[variable.name].to_numpy() for variable in model.free_RVs]
    for at in np.ndindex(posterior.sizes["chain"], posterior.sizes["draw"]):
        yield dict(zip(names, to_point(*(each[at] for each in draws)), strict=True))


def _optimize(density: Callable[[Point], float], point: Point, names: list[str]) -> Point:
    if not names:
        return point
    ends = np.cumsum([point[name].size for name in names])[:-1]

    def moved(flat: np.ndarray) -> Point:
        parts = zip(names, np.split(flat, ends), strict=True)
        return point | {name: part.reshape(point[name].shape) for name, part in parts}

    start = np.concatenate([point[name].ravel() for name in names])
    with np.errstate(invalid="ignore"):
        found = minimize(lambda flat: -density(moved(flat)), start, method="BFGS")
    return max(point, moved(found.x), key=density)


def _flips(point: Point) -> Iterator[Point]:
    for name in INDICATORS:
        for at in np.ndindex(point[name].shape) if name in point else ():
            flipped = point[name].copy()
            flipped[at] = 1 - flipped[at]
            yield point | {name: flipped}
