"""One log density: beside PyMC's back ends, and as the days grow."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import pymc as pm
import pytensor

import bayesdisc as bd
from analyses.speed.conditions import Row, Run
from analyses.speed.timing import KERNELS, log_density, microseconds, time_kernel, true_point
from bayesdisc.models.graph_mcmc.target import Point, Target

_BETA, _GROWTH = 0.033, 3.4  # the base condition's; growth is over the whole outbreak, as a log


def densities(run: Run) -> list[Row]:
    """`disagreement` is in the change of log density when γ rises by a tenth."""
    rows = []
    for condition in run.conditions():
        outbreak = condition.outbreak()
        model = bd.build_model(outbreak.cases(condition.kind), model=condition.model)
        target, point = Target(model), true_point(model, outbreak)
        points = point, point | {"gamma_log__": np.array(np.log(1.1 * outbreak.gamma))}
        print(f"{condition.model}, {condition.kind}: PyTensor may compile for minutes", flush=True)
        peers = {name: _compiled_by_pymc(model, mode) for name, mode in _back_ends().items()}
        times = {name: microseconds(peer(point)) for name, peer in peers.items()}
        fastest = min(times, key=times.__getitem__)
        theirs = [peers[fastest](each)()[0] for each in points]
        for name, make in KERNELS.items():
            kernel = make(target.inputs)
            ours = [log_density(kernel, target, each) for each in points]
            time = time_kernel(kernel, target, point)
            rows.append(
                condition._asdict()
                | {"kernel": name, "microseconds": time}
                | {f"pymc_{peer}": each for peer, each in times.items()}
                | {"times_faster": times[fastest] / time}
                | {"disagreement": abs(np.diff(ours) - np.diff(theirs)).item()}
            )
    return rows


def _back_ends() -> dict[str, Any]:
    modes: dict[str, Any] = {"numba": "NUMBA"}
    if pytensor.config.cxx:
        modes["c"] = pytensor.compile.mode.Mode("cvm", "fast_run")
    return modes | ({"jax": "JAX"} if find_spec("jax") else {})


def _compiled_by_pymc(model: pm.Model, mode: Any) -> Callable[[Point], Callable[[], Any]]:
    """Without the checks of its input that a sampler would skip too."""
    function = model.compile_fn([model.logp()], inputs=model.value_vars, mode=mode, point_fn=False)
    function.trust_input = True
    return lambda point: partial(function, *(point[each.name] for each in model.value_vars))


def days(run: Run) -> list[Row]:
    """The longer outbreak grows more slowly, to the same size."""
    rows = []
    for condition in run.conditions():
        shortest: dict[str, float] = {}
        for n_days in (100, 1000):
            outbreak = condition.outbreak(days=n_days, alpha=_BETA + _GROWTH / n_days, beta=_BETA)
            cases = outbreak.cases(condition.kind)
            model = bd.build_model(cases, model=condition.model)
            target, point = Target(model), true_point(model, outbreak)
            for name, make in KERNELS.items():
                time = time_kernel(make(target.inputs), target, point)
                rows.append(
                    condition._asdict()
                    | {"kernel": name, "days": n_days, "mean_count": float(cases.counts.mean())}
                    | {"microseconds": time, "ratio": time / shortest.setdefault(name, time)}
                )
    return rows
