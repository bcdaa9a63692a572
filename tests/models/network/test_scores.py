import numpy as np
import pytest
from helpers import truth_of, with_gaps

import bayesdisc as bd
from bayesdisc.epidemic.moments import exact_transition, first_order_transition
from bayesdisc.models.graph_mcmc.space import state_from
from bayesdisc.models.metapopulation.attachment import network_inputs
from bayesdisc.models.network.findings.scores import visible_epidemic, z_scores
from bayesdisc.summaries.statistics import conditional_z


@pytest.mark.parametrize(
    ("regions", "kind", "moments"),
    [(5, "prevalence", "first_order"), (6, "cumulative", "exact"), (40, "prevalence", "exact")],
)
def test_compiled_scores_equal_those_of_the_dense_moments(regions, kind, moments):
    """At 40 regions the kernel leaves out most terms of the covariance."""
    outbreak = bd.simulate(regions=regions, days=36, first_cases=2000, random_seed=0)
    cases = with_gaps(outbreak.cases(kind))
    model = bd.build_model(cases, model="paper", moments=moments, **truth_of(outbreak))
    inputs = network_inputs(model)
    data, state = inputs.observations, state_from(inputs, {})
    z, variance = z_scores(inputs, data, state)

    epidemic = visible_epidemic(inputs, state)
    levels = data.level / (outbreak.alpha if data.converted else 1)
    transition = exact_transition if moments == "exact" else first_order_transition
    transitions = {each: transition(*epidemic, each) for each in set(data.intervals)}
    for time, seen in enumerate(data.seen):
        mean, covariance = transitions[data.intervals[time]].predict(levels[time])
        covariance += inputs.specification.variance_floor * np.eye(regions)
        expected = conditional_z((levels[time + 1] - mean)[seen], covariance[np.ix_(seen, seen)])
        np.testing.assert_allclose([z[time, seen], variance[time, seen]], expected, 1e-6, 1e-7)
    assert np.isnan(z[~data.seen]).all()
