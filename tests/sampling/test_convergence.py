import numpy as np
import pytest
import xarray as xr

from bayesdisc.models.metapopulation.variables import NETWORK_VARIABLES
from bayesdisc.sampling.convergence import CATEGORICAL, diagnose, probability_error
from bayesdisc.sampling.driver import Sampling, until_converged


def failures(links, log_posterior_shift=0.0, chains=4):
    rng = np.random.default_rng(0)
    dims = "chain", "draw"
    posterior = xr.Dataset(
        {"alpha": (dims, rng.random((4, 250))), "links": ((*dims, "pair"), links)}
    )
    log_posterior = rng.standard_normal((4, 250))
    log_posterior[0] += log_posterior_shift
    kept = {"chain": slice(chains)}
    levels = xr.DataArray(log_posterior, dims=dims)
    table = diagnose(posterior.isel(kept), levels.isel(kept), NETWORK_VARIABLES)
    return set(table.loc[~table["passed"], "quantity"])


def frozen_links():
    return np.tile([1, 0, 1], (4, 250, 1))


def test_links_that_all_chains_agree_on_pass_without_moving():
    assert failures(frozen_links()) == set()


def test_a_chain_stuck_in_another_graph_fails():
    links = frozen_links()
    links[0, :, 1] = 1
    assert failures(links) == {"links"}


@pytest.mark.parametrize("declared", [{}, {"place": CATEGORICAL}])
def test_a_stuck_category_fails_whatever_its_name(declared):
    place = np.random.default_rng(0).choice([3, 4, 5], (4, 250))

    def errors_pass():
        table = diagnose(xr.Dataset({"place": (("chain", "draw"), place)}), None, declared)
        return table.set_index("measure")["passed"]["largest error of a probability"]

    assert errors_pass()
    place[0] = 4
    assert not errors_pass()


def test_a_chain_at_a_lower_level_fails():
    assert failures(frozen_links(), log_posterior_shift=-5) == {"log posterior"}


def test_one_chain_cannot_show_convergence():
    assert "chains" in failures(frozen_links(), chains=1)


def test_the_error_of_independent_draws_is_about_binomial():
    draws = np.random.default_rng(0).random((4, 400, 2000)) < 0.3
    assert probability_error(draws).mean() == pytest.approx(np.sqrt(0.3 * 0.7 / 1600), rel=0.25)


@pytest.mark.parametrize(
    ("stuck", "stop_when", "effort", "answered"),
    [
        ("links", "answer", 1, True),
        ("links", "converged", 3, True),
        ("hidden_links", "answer", 3, False),
    ],
)
def test_a_fit_can_stop_when_its_answer_has_converged(stuck, stop_when, effort, answered):
    rng = np.random.default_rng(0)
    draws = {name: rng.integers(2, size=(4, 500, 1)) for name in ("links", "hidden_links")}
    draws[stuck][:2] = 0
    posterior = xr.Dataset({name: (("chain", "draw", "at"), each) for name, each in draws.items()})
    attempts = ((each, posterior, xr.Dataset()) for each in (1, 2, 3))
    options = Sampling(500, 0, 4, 1, None, False, stop_when)
    found = until_converged(attempts, NETWORK_VARIABLES, options, 3)
    assert (found.effort, found.answer_converged) == (effort, answered)
    assert not found.diagnostics["passed"].all()
