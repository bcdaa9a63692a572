"""Why the paper's model puts the travel rate a little low.

    python analyses/travel_rate_bias.py

Many outbreaks share one maximum-likelihood estimate, with the true links and the other rates
given. So neither the prior nor the sampler has a part in it.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import bayesdisc as bd
from bayesdisc.models.graph_mcmc.kernels import log_likelihood, make_kernel
from bayesdisc.models.graph_mcmc.space import state_from
from bayesdisc.models.metapopulation.attachment import network_inputs

SEEDS = range(5000, 5200)
FIRST_CASES = {"one region": 200, "every region": [20] * 10}
FLOORS = 0.25, 0.02
SHIFTS = np.array([-0.06, -0.02, 0.02])  # of log γ; a parabola through them has the maximum


def biases(start: str) -> list[dict[str, object]]:
    curves = np.zeros((len(FLOORS), len(SHIFTS)))
    for seed in SEEDS:
        outbreak = bd.simulate(spreader="none", first_cases=FIRST_CASES[start], random_seed=seed)
        known = {name: getattr(outbreak, name) for name in ("alpha", "beta", "links")}
        inputs = network_inputs(bd.build_model(outbreak.cases(), model="paper", **known))
        states = [state_from(inputs, {"gamma": outbreak.gamma * np.exp(each)}) for each in SHIFTS]
        for curve, floor in zip(curves, FLOORS, strict=True):
            floored = replace(inputs.specification, variance_floor=floor)
            kernel = make_kernel(replace(inputs, specification=floored))
            curve += [log_likelihood(kernel, *state) for state in states]
    return [
        {"start": start, "floor": floor, "bias": -slope / (2 * bend), "error": (-2 * bend) ** -0.5}
        for floor, bend, slope, _ in zip(FLOORS, *np.polyfit(SHIFTS, curves.T, 2), strict=True)
    ]


if __name__ == "__main__":
    table = pd.DataFrame([row for start in FIRST_CASES for row in biases(start)]).round(4)
    table.to_csv(Path(__file__).parent / "results" / "travel-rate-bias.csv", index=False)
    print(table.to_string(index=False))
