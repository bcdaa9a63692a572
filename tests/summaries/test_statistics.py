import numpy as np
import pytest
from scipy import stats

from bayesdisc.summaries.statistics import conditional_z, mid_body, tail_end, z_moments


@pytest.mark.parametrize("seed", range(5))
def test_conditional_z_is_the_paper_s_schur_complement(seed):
    rng = np.random.default_rng(seed)
    root, residual = rng.standard_normal((5, 7)), rng.standard_normal(5)
    v = root @ root.T
    z, variance = conditional_z(residual, v)
    for i in range(5):
        rest = np.arange(5) != i
        weights = v[i, rest] @ np.linalg.inv(v[rest][:, rest])
        assert variance[i] == pytest.approx(v[i, i] - weights @ v[rest, i])
        assert z[i] == pytest.approx(
            (residual[i] - weights @ residual[rest]) / np.sqrt(variance[i])
        )


def test_the_statistics_match_scipy_and_skip_gaps():
    rng = np.random.default_rng(0)
    z, variance = rng.gamma(2, 1, (2, 40, 3)) - 1.5, rng.uniform(1, 9, (2, 40, 3))
    z[:, 5:12, 1] = z[:, :, 2] = np.nan
    for region in (0, 1):
        known = np.isfinite(z[1, :, region])
        series, sd = z[1, known, region], np.sqrt(variance[1, known, region])
        distance = stats.kstest(series, "norm").statistic
        assert mid_body(z)[1, region] == pytest.approx(np.sqrt(len(series)) * distance)
        assert tail_end(z)[1, region] == pytest.approx(stats.norm.logpdf(series).mean())
        density = stats.norm.logpdf(series * sd, scale=sd).mean()
        assert tail_end(z, variance)[1, region] == pytest.approx(density)
        expected = [series.mean(), series.std(), stats.skew(series), stats.kurtosis(series)]
        assert [each[1, region] for each in z_moments(z).values()] == pytest.approx(expected)
    assert np.isnan([mid_body(z)[0, 2], tail_end(z)[0, 2]]).all()
