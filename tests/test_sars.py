import pytest
from helpers import QUICK

from analyses.sars import PAPER_RATES, fit, read_sars


@pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")
def test_the_paper_s_most_anomalous_regions(real_data):
    cases = read_sars(real_data)
    assert len(cases.regions) == 11
    assert cases.counts.sum("region").to_numpy()[[0, -1]].tolist() == [165, 1846]
    order = list(
        fit(cases, **PAPER_RATES, **QUICK).summary().sort_values("chauvenet_density").index
    )
    assert order[0] == "Hong Kong SAR, China"
    assert set(order[1:5]) == {"United States", "Canada", "Singapore", "Taiwan, China"}
