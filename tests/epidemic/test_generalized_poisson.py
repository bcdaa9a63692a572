import numpy as np
import pymc as pm
import pytest
from scipy import stats

from bayesdisc.compat import interpreted
from bayesdisc.epidemic.generalized_poisson import draw_counts
from bayesdisc.models.count_filter.likelihood import RegionCounts


@pytest.mark.parametrize(("mean", "variance"), [(0.2, 0.2), (3.0, 3.0), (3.0, 9.0)])
def test_probabilities_have_the_moments_and_draws_have_the_probabilities(mean, variance):
    counts = np.arange(400.0)
    with interpreted():
        distribution = RegionCounts.dist([mean], [variance], [1])
        probability = np.exp(pm.logp(distribution, counts[:, None]).eval())
    assert probability.sum() == pytest.approx(1)
    assert probability @ counts == pytest.approx(mean)
    assert probability @ (counts - mean) ** 2 == pytest.approx(variance)
    if mean == variance:
        assert probability == pytest.approx(stats.poisson.pmf(counts, mean))

    rng = np.random.default_rng(0)
    drawn = draw_counts(np.full(40_000, mean), np.full(40_000, variance), rng)
    assert np.bincount(drawn, minlength=400) / len(drawn) == pytest.approx(probability, abs=0.008)
