"""A small seeded run of the simulation-based calibration in analyses/."""

import pandas as pd
import pytest
from scipy import stats

from analyses.sbc import CONDITIONS, ranks


@pytest.mark.parametrize("condition", CONDITIONS)
def test_the_truth_ranks_uniformly_among_the_draws(condition):
    table = pd.DataFrame([ranks(condition, seed) for seed in range(20)])
    for name in table:
        assert stats.kstest(table[name], "uniform").pvalue > 0.003, name
    # Draws that were too narrow would push the ranks to the ends, and too wide to the middle.
    assert 0.6 < 12 * ((table.to_numpy() - 0.5) ** 2).mean() < 1.4
