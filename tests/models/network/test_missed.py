from pathlib import Path

import numpy as np
import pytest
from helpers import QUICK, truth_of

import bayesdisc as bd
from bayesdisc.cli.outputs import print_answer
from bayesdisc.models.graph_mcmc.kernels import log_likelihood, make_kernel
from bayesdisc.models.graph_mcmc.space import state_from
from bayesdisc.models.metapopulation.attachment import network_inputs
from bayesdisc.models.network.findings.missed import largest_unseen, quicker_kernel

LINE = np.eye(4, k=1) + np.eye(4, k=-1)


def bounds(outbreak, kind, **fitted):
    """With the rates and links known, so that one state is the whole posterior."""
    model = bd.build_model(outbreak.cases(kind), model="hidden", **truth_of(outbreak))
    inputs = network_inputs(model)
    kernel = make_kernel(inputs)
    return largest_unseen(kernel, [state_from(inputs, fitted)]), inputs, kernel


@pytest.mark.parametrize("kind", ["prevalence", "incidence"])
def test_the_search_agrees_with_a_fine_scan(kind):
    outbreak = bd.simulate(spreader="none", links=LINE, days=30, random_seed=0)
    found, inputs, kernel = bounds(outbreak, kind)
    sizes = np.geomspace(1 / 3, 1e4, 200)
    without = log_likelihood(kernel, *state_from(inputs, {}))
    for region, links in enumerate(np.eye(4)):
        named = [{"hidden_links": links, "hidden_seeded": 1, "hidden_initial": s} for s in sizes]
        scan = np.array([log_likelihood(kernel, *state_from(inputs, each)) for each in named])
        largest = sizes[scan >= min(scan.max(), without) - np.log(20)].max()
        assert largest <= found["missed_infectious"][region] < 1.6 * largest
    assert found["missed_arrivals"].values == pytest.approx(0.1 * found["missed_infectious"].values)


@pytest.mark.parametrize("size", [5, 500])
def test_a_true_spreader_is_not_ruled_out_and_one_far_larger_is(size):
    planted = {"spreader": "intermediate", "neighbors": "R4", "spreader_cases": size}
    fitted = {"hidden_links": [0, 0, 0, 1], "hidden_seeded": 1, "hidden_initial": size}
    for seed in range(3):
        outbreak = bd.simulate(**planted, links=LINE, days=30, random_seed=seed)
        assert size < bounds(outbreak, "prevalence")[0]["missed_infectious"][3]
        assert bounds(outbreak, "prevalence", **fitted)[0]["missed_infectious"][3] < 2 * size + 30


def test_the_quicker_kernel_of_large_networks_gives_like_bounds():
    outbreak = bd.simulate(spreader="none", first_cases=[30] * 26, days=30, random_seed=0)
    exact, inputs, kernel = bounds(outbreak, "prevalence")
    quicker = quicker_kernel(inputs)
    assert quicker is not None
    rough = largest_unseen(kernel, [state_from(inputs, {})], quicker)
    ratios = rough["missed_infectious"] / exact["missed_infectious"]
    assert np.abs(np.log(ratios)).max() < np.log(1.4)  # one step of the search


def test_a_large_outbreak_hides_a_larger_spreader():
    outbreak = bd.simulate(
        spreader="none", links=np.zeros((2, 2)), first_cases=[5000, 0], days=30, random_seed=0
    )
    busy, empty = bounds(outbreak, "prevalence")[0]["missed_infectious"]
    assert busy > 100 * empty


@pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")
def test_a_result_keeps_its_bounds_and_an_old_one_has_none(tmp_path, capsys):
    outbreak = bd.simulate(spreader="none", links=LINE, days=30, random_seed=0)
    result = bd.discover(
        outbreak.cases(), model="hidden", **truth_of(outbreak), **QUICK, random_seed=0
    )
    table = result.could_have_missed()
    expected = bounds(outbreak, "prevalence")[0]["missed_infectious"].values
    assert table["infectious"].is_monotonic_decreasing
    assert table.index[-1] == "R4"  # it has the fewest cases to hide among
    assert table.loc["R4", "infectious"] == pytest.approx(expected[3], rel=0.5)
    print_answer(result)
    for shown in (repr(result), result._repr_html_(), capsys.readouterr().out):
        assert "What could have been missed? A hidden source that at first sent" in shown
    result.save(tmp_path / "result.nc")
    assert bd.load_result(tmp_path / "result.nc").could_have_missed().equals(table)
    old = Path(__file__).parents[2] / "data" / "result-version-1.nc"
    assert bd.load_result(old).could_have_missed() is None
