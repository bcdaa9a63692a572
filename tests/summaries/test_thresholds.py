import numpy as np
import pytest
from helpers import truth_of

import bayesdisc as bd
from bayesdisc.epidemic.travel import law_traffic, travel_rates
from bayesdisc.epidemic.whole_person import simulate_people
from bayesdisc.models.graph_mcmc.space import state_from
from bayesdisc.models.metapopulation.attachment import network_inputs
from bayesdisc.models.network.findings.calibration import calibrate
from bayesdisc.models.network.findings.scores import z_scores
from bayesdisc.summaries.statistics import mid_body, tail_end


@pytest.mark.parametrize("kind", ["prevalence", "incidence"])
def test_fresh_outbreaks_without_a_spreader_seldom_cross_the_thresholds(kind):
    """On incidence this holds although the paper's conversion inflates every z-score."""
    outbreak, rng = (
        bd.simulate(spreader="none", regions=6, days=50, random_seed=0),
        np.random.default_rng(1),
    )
    inputs = network_inputs(
        bd.build_model(outbreak.cases(kind), model="paper", **truth_of(outbreak))
    )
    state = state_from(inputs, {})
    limits = calibrate(inputs, [state], rng)
    epidemic = (
        outbreak.alpha,
        outbreak.beta,
        travel_rates(law_traffic(outbreak.links), outbreak.gamma),
    )
    alarms = []
    for _ in range(400):
        start = outbreak.prevalence.iloc[0].to_numpy()
        prevalence, cumulative = simulate_people(start, *epidemic, np.arange(51.0), rng)
        counts = prevalence[:-1] if kind == "prevalence" else np.diff(cumulative, axis=0)
        data = inputs.prepare(inputs.reports._replace(counts=counts.astype(float)))
        z, _ = z_scores(inputs, data, state)
        alarms.append(((mid_body(z) > limits["ks"]) | (tail_end(z) < limits["chauvenet"])).any())
    assert 0.005 < np.mean(alarms) < 0.12
