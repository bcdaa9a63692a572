"""The check that a fit reached the true graph's level of log posterior."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import QUICK

import bayesdisc as bd
from bayesdisc.models.network.true_graph import shortfall


@pytest.mark.filterwarnings("ignore::bayesdisc.errors.FitWarning")
def test_only_draws_that_lie_far_below_the_true_graph_fall_short():
    outbreak, rng = bd.simulate(regions=5, days=60, random_seed=1), np.random.default_rng(0)
    result = bd.discover(outbreak.cases(), model="hidden", random_seed=0, **QUICK)
    assert abs(shortfall(result, outbreak, rng)) < 1
    other = replace(outbreak, links=1 - np.eye(5, dtype=int) - outbreak.links)
    assert shortfall(result, other, rng) < -10
    result.idata["sample_stats"]["log_posterior"].data[...] -= 30
    assert shortfall(result, outbreak, rng) > 5
