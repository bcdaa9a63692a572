from dataclasses import replace

import arviz as az
import numpy as np
import pytest
from helpers import QUICK, truth_of, with_gaps
from scipy import special, stats

import bayesdisc as bd
from bayesdisc.models.graph_mcmc.kernels import make_kernel, predict
from bayesdisc.models.graph_mcmc.space import state_from
from bayesdisc.models.metapopulation.attachment import network_inputs
from bayesdisc.sampling.weights import importance_weights

pytestmark = pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")
OUTBREAK = bd.simulate(regions=4, days=40, spreader="none", random_seed=3)
CASES = OUTBREAK.cases()
KNOWN = truth_of(OUTBREAK)
OPTIONS = QUICK | {"thresholds": {"ks": 2}, "random_seed": 1}


def fit(cases=CASES, **arguments):
    return bd.discover(cases, **{"model": "paper"} | KNOWN | OPTIONS | arguments)


@pytest.fixture(scope="module")
def free():
    return fit(gamma=None, draws=300)


def test_weights_move_a_normal_sample_to_its_target():
    draws = np.random.default_rng(0).standard_normal((4, 1000))
    near = importance_weights(stats.norm.logpdf(draws, 0.5) - stats.norm.logpdf(draws))
    far = importance_weights(stats.norm.logpdf(draws, 6) - stats.norm.logpdf(draws))
    assert (np.exp(near.log) * draws).sum() == pytest.approx(0.5, abs=0.06)
    assert near.trusted
    assert not far.trusted
    assert not importance_weights(draws[:, :3]).trusted


def test_elpd_against_leaving_each_report_out_by_quadrature(free):
    inputs = network_inputs(bd.build_model(CASES, model="paper", **KNOWN | {"gamma": None}))
    kernel, prior = make_kernel(inputs), inputs.priors["gamma"]
    grid = np.linspace(np.log(0.04), np.log(0.25), 200)
    by_report = np.array(
        [predict(kernel, *state_from(inputs, {"gamma": np.exp(x)})).log_likelihood for x in grid]
    )
    joint = by_report.sum(axis=1) + stats.norm.logpdf(grid, prior.center, prior.spread)
    exact = special.logsumexp(joint) - special.logsumexp(joint[:, None] - by_report, axis=0)
    row = bd.compare({"free": free, "fixed": fit()}).table.loc["free"]
    assert row["elpd"] == pytest.approx(exact.sum(), abs=0.3)
    assert row["elpd_se"] == pytest.approx(np.sqrt(len(exact)) * exact.std(), rel=0.03)
    theirs = az.loo(free.idata)
    assert row["elpd"] == pytest.approx(getattr(theirs, "elpd", None) or theirs.elpd_loo, abs=0.05)


def test_verdicts(free):
    wrong = fit(gamma=0.01)
    clear = bd.compare({"<b>wrong": wrong, "free": free})
    assert clear.verdict.startswith("'free' predicts the counts best")
    assert clear.table["worse"].tolist() == [False, True]
    assert "<b>" not in clear._repr_html_()
    level = bd.compare([free, wrong, fit()])
    assert level.verdict.startswith("The counts do not choose between")
    assert level.verdict.endswith("Clearly worse: 'paper 2'.")


def test_the_order_of_regions_does_not_matter():
    turned = CASES.select(regions=CASES.regions[::-1])
    assert bd.compare([fit(), fit(turned)]).table["behind"].max() < 1e-6


def leaning_on(result, reports, cost=0):
    """Each of these reports gets ratios whose tail has a Pareto k of 2."""
    scores = result._groups["log_likelihood"].copy(deep=True)
    for report in reports:
        tail = 2 * np.random.default_rng(report).exponential(size=(2, 300))
        scores["counts"][:, :, report] -= tail + cost
    return replace(result, _groups=result._groups | {"log_likelihood": scores})


def test_a_report_that_the_fit_leans_on_is_named(free):
    with pytest.warns(bd.FitWarning, match=r"'leaning' has a high Pareto k at 1 of .*step 8\)"):
        judged = bd.compare({"free": free, "leaning": leaning_on(free, [7])})
    assert judged.table.loc["leaning", "doubtful_reports"] == 1


def test_a_verdict_is_doubtful_when_it_rests_on_such_reports(free):
    wrong = fit(gamma=0.01)
    stands = bd.compare([wrong, leaning_on(free, [7])]).verdict
    assert "the same without" in stands
    assert not stands.startswith("Doubtful")
    # The worse fit is clearly worse only until these reports are counted.
    rests = bd.compare([wrong, leaning_on(free, [7], cost=1e5)])
    too_many = bd.compare([wrong, leaning_on(free, range(8))])
    assert rests.verdict.startswith("Doubtful")
    assert too_many.verdict.startswith("Doubtful")


def test_fits_of_other_observations_are_refused(free):
    new, few = OUTBREAK.cases("incidence"), {"draws": 2, "tune": 2, "chains": 1}
    gaps = with_gaps(CASES)
    refused = {
        "different counts": [free, fit(CASES.select(end=30))],
        "smooth=1 and smooth=3": [free, fit(smooth=3)],
        "converted daily rates": [fit(new), fit(new, model="hidden", **few)],
        "scored counts": [fit(gaps), fit(gaps, model="surveillance", **few)],
        "only the mode": [free, replace(free, settings=free.settings | {"estimate": "map"})],
        "got 1 result": [free],
        "got a Result": free,
        "among the results": [free, free.idata],
    }
    for reason, results in refused.items():
        with pytest.raises(bd.InputError, match=reason):
            bd.compare(results)
