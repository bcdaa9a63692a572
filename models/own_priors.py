"""A user's own model: a follow-up study informs recovery, and near regions link more.

python models/own_priors.py
"""

from typing import Any

import numpy as np
import pymc as pm

import bayesdisc as bd

# Made-up days for which eight patients stayed infectious.
FOLLOW_UP = np.array([41.0, 12.0, 25.0, 58.0, 9.0, 33.0, 21.0, 47.0])


def own_model(cases: bd.Cases, distance: np.ndarray) -> pm.Model:
    """`distance` is region by region, in any unit."""
    model = bd.build_model(cases, beta=pm.Gamma.dist(2, 20))
    with model:
        pm.Exponential("days_infectious", model["beta"], observed=FOLLOW_UP)
        # `links` has one indicator for each pair, in the order of the upper triangle.
        apart = distance[np.triu_indices(len(distance), 1)]
        pm.Potential("nearness", -(model["links"] * (apart / apart.mean() - 1)).sum())
    return model


def main(**options: Any) -> bd.Result:
    cases = bd.simulate(regions=6, days=60, random_seed=4).cases()
    places = np.random.default_rng(0).random((6, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=-1)
    return bd.discover(cases, model=own_model(cases, distance), random_seed=1, **options)


if __name__ == "__main__":
    print(main().summary()[["flagged", "p_neighbor"]])
