"""The examples in models/ run, and find what was simulated."""

import pytest
from helpers import QUICK

import bayesdisc as bd
from bayesdisc.compat import interpreted
from models import own_priors


@pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")
@pytest.mark.slow
def test_a_user_s_own_model():
    with interpreted():
        result = own_priors.main(**QUICK)
    neighbors = bd.simulate(regions=6, days=60, random_seed=4).neighbors
    assert result.settings["own_model"]
    assert sorted(result.summary().query("flagged").index) == neighbors
