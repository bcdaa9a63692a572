"""`discover` from end to end, as a user calls it."""

import itertools
import pickle

import arviz as az
import cloudpickle
import numpy as np
import pymc as pm
import pytest
from helpers import QUICK, cases_of, truth_of, with_gaps
from scipy.optimize import minimize_scalar

import bayesdisc as bd
from bayesdisc.compat import group_of, interpreted, to_idata
from bayesdisc.models.graph_mcmc.target import compile_log_likelihood

pytestmark = pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")

OUTBREAK = bd.simulate(regions=6, days=60, random_seed=4)
SMALL = bd.simulate(spreader="none", regions=3, days=15, first_cases=60, random_seed=1)
RATES = {"alpha": 0.067, "beta": 0.033, "gamma": 0.1}


@pytest.fixture(scope="module")
def found():
    options = {"cores": 1, "max_effort": 4, "progressbar": False}
    return bd.discover(OUTBREAK.cases(), model="hidden", **options, random_seed=1)


def flagged(result):
    return sorted(result.summary().query("flagged").index)


def test_an_index_node_is_found_with_nothing_given(found):
    assert found.converged
    assert found.p_hidden > 0.99
    assert flagged(found) == OUTBREAK.neighbors
    assert np.array_equal(found.link_probabilities() > 0.5, OUTBREAK.links)
    assert set(found.summary().query("flagged")["cause"]) == {"hidden_spreader"}
    assert found.warnings == []


def test_the_hidden_outbreak_is_sized(found):
    band, truth = found.hidden_prevalence(), OUTBREAK.hidden_prevalence[0].iloc[1:]
    assert truth.between(band["lower"], band["upper"]).mean() > 0.7
    assert (band["upper"] / band["lower"]).median() < 2
    exported = found.summary()["exported"]
    assert exported.sum() == pytest.approx(OUTBREAK.gamma * truth.sum(), rel=0.25)
    assert exported.drop(OUTBREAK.neighbors).sum() == 0


def test_arviz_and_pymc_take_the_result(found):
    assert found.z_scores.dims == ("chain", "draw", "time", "region")
    assert np.isfinite(az.loo(found.idata, pointwise=True).pareto_k).all()
    model = bd.build_model(OUTBREAK.cases(), model="hidden")
    some = group_of(found.idata, "posterior").isel(draw=slice(3))
    with interpreted():
        idata = pm.compute_log_likelihood(
            to_idata({"posterior": some}), model=model, progressbar=False
        )
    stored = group_of(found.idata, "log_likelihood")["counts"].isel(draw=slice(3))
    assert group_of(idata, "log_likelihood")["counts"].to_numpy() == pytest.approx(
        stored.to_numpy()
    )


@pytest.mark.parametrize("kind", ["prevalence", "incidence"])
@pytest.mark.slow
def test_predictive_draws_follow_the_counts(kind):
    cases = OUTBREAK.cases(kind)
    result = bd.discover(cases, model="hidden", **truth_of(OUTBREAK), **QUICK, random_seed=1)
    assert flagged(result) == OUTBREAK.neighbors
    some = group_of(result.idata, "posterior").isel(draw=slice(None, None, 5))
    with bd.build_model(cases, model="hidden", **truth_of(OUTBREAK)), interpreted():
        before = group_of(pm.sample_prior_predictive(5, random_seed=1), "prior_predictive")
        after = pm.sample_posterior_predictive(some, random_seed=1, progressbar=False)
    assert np.isfinite(before["counts"]).all()
    drawn = group_of(after, "posterior_predictive")["counts"].stack(sample=("chain", "draw"))
    observed = group_of(result.idata, "observed_data")["counts"]
    low, high = drawn.quantile([0.05, 0.95], "sample")
    assert 0.8 < ((low <= observed) & (observed <= high)).mean() < 0.97


@pytest.mark.parametrize("model", ["paper", "hidden"])
def test_no_spreader_no_flag(model):
    outbreak = bd.simulate(spreader="none", regions=6, days=60, random_seed=2)
    result = bd.discover(with_gaps(outbreak.cases()), model=model, **QUICK, random_seed=1)
    assert flagged(result) == []
    assert result.p_hidden is None if model == "paper" else result.p_hidden < 0.5


def test_one_seed_gives_one_result_on_any_number_of_cores():
    def fit(**changes):
        result = bd.discover(SMALL.cases(), **QUICK | {"random_seed": 5} | changes)
        return result.summary()

    assert fit().equals(fit(cores=2))
    assert not fit().equals(fit(random_seed=6))


def test_the_step_pickles_and_adapts_only_while_tuning():
    model = bd.build_model(SMALL.cases())
    step, point = (
        pickle.loads(cloudpickle.dumps(bd.TemperedStep(model=model))),
        model.initial_point(0),
    )

    def settings_after(n_steps):
        for _ in range(n_steps):
            step.step(point)
        ladder = step._chain.ladder
        tuned = *ladder.proposals[:3], *ladder.proposals.walks, *ladder.replicas[:3]
        return np.concatenate([part.ravel() for part in tuned])

    assert not np.array_equal(settings_after(1), settings_after(20))
    step.stop_tuning()
    assert np.array_equal(settings_after(1), settings_after(20))


def test_the_map_is_the_best_of_all_graphs():
    known = {"model": "paper", "alpha": 0.067, "beta": 0.033}
    result = bd.discover(SMALL.cases(), estimate="map", **known, **QUICK, random_seed=1)
    model = bd.build_model(SMALL.cases(), **known)
    likelihood = compile_log_likelihood(model)
    with interpreted():
        prior = model.compile_logp(vars=model.free_RVs, jacobian=False)

    def best_for(links):
        density = (sum(links) + 1) / (3 + 2)  # the mode of Beta(2 + present, 2 + absent)
        point = {
            "links": np.array(links),
            "link_density_logodds__": np.log(density / (1 - density)),
        }
        found = minimize_scalar(
            lambda x: -likelihood(point | {"gamma_log__": x}) - prior(point | {"gamma_log__": x}),
            bounds=(-8, 1),
        )
        return found.fun, links, np.exp(found.x)

    _, links, gamma = min(map(best_for, itertools.product((0, 1), repeat=3)))
    mode = group_of(result.idata, "posterior").squeeze()
    assert tuple(mode["links"].to_numpy()) == links
    assert float(mode["gamma"]) == pytest.approx(gamma, rel=1e-3)


def test_a_fit_that_has_not_converged_says_so():
    with pytest.warns(bd.FitWarning, match="has not converged"):
        result = bd.discover(OUTBREAK.cases(), **QUICK | {"tune": 0, "draws": 10}, random_seed=1)
    assert not result.converged
    assert not result.summary()["converged"].any()


def test_reporting_noise_is_called_out():
    outbreak, rng = (
        bd.simulate(spreader="none", regions=6, days=60, random_seed=2),
        np.random.default_rng(0),
    )
    noisy = np.rint(outbreak.prevalence * rng.gamma(10, 0.1, outbreak.prevalence.shape))
    result = bd.discover(
        cases_of(noisy, "prevalence"),
        model="paper",
        links=outbreak.links.to_numpy(),
        **QUICK,
        random_seed=1,
    )
    assert any("implausible" in each for each in result.warnings)
    assert any("predictive check failed" in each for each in result.warnings)


def test_a_rate_that_the_counts_cannot_teach_is_named():
    result = bd.discover(
        OUTBREAK.cases("incidence"),
        links=OUTBREAK.links,
        model="hidden",
        infectious_period=(27, 33),
        **QUICK,
        random_seed=1,
    )
    assert result.parameters()["source"][["beta", "gamma"]].tolist() == ["prior", "data"]
    assert any("repeating the prior" in note and "beta" in note for note in result.notes)


def test_a_region_with_too_few_cases_is_never_flagged():
    counts = np.c_[OUTBREAK.prevalence, np.tile([0, 4], 30), np.full(60, np.nan)]
    links = np.pad(OUTBREAK.links, (0, 2))
    result = bd.discover(
        cases_of(counts, "prevalence"), model="paper", links=links, **RATES, random_seed=1
    )
    table = result.summary().loc[["G", "H"]]
    assert table.loc["G", "chauvenet"] < table.loc["G", "chauvenet_threshold"]
    assert table["too_few_cases"].all()
    assert not table["flagged"].any()


def test_a_user_s_thresholds_replace_the_calibrated_ones():
    given = {"model": "paper", "thresholds": {"chauvenet_density": -3.6}, **truth_of(OUTBREAK)}
    table = bd.discover(OUTBREAK.cases(), **given, random_seed=1).summary()
    assert 0 < table["flagged"].sum() < len(table)
    assert table["flagged"].equals(table["chauvenet_density"] < -3.6)
    assert table["ks_threshold"].isna().all()


def test_what_pm_do_fixes_is_fixed():
    model = pm.do(bd.build_model(SMALL.cases(), model="paper"), {"gamma": 0.25})
    with interpreted():
        result = bd.discover(SMALL.cases(), model=model, **QUICK, random_seed=1)
    assert result.parameters().loc["gamma", "source"] == "fixed"
    assert result.parameters().loc["gamma", "estimate"] == pytest.approx(0.25)


def test_a_changed_likelihood_is_refused():
    model = pm.do(
        bd.build_model(SMALL.cases(), model="hidden", reproduction_number=(1, 3)), {"alpha": 0.5}
    )
    with interpreted(), pytest.raises(bd.InputError, match="no longer the one"):
        bd.discover(SMALL.cases(), model=model, **QUICK)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"estimate": "mean"}, "estimate must be"),
        ({"draws": 0}, "draws must be"),
        ({"random_seed": -1}, "random_seed must be"),
        ({"thresholds": {"L": -3}}, "thresholds must map"),
        ({"model": pm.Model()}, "build_model did not make"),
        ({"model": pm.Model(), "alpha": 0.1}, "Pass alpha to build_model"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(bd.InputError, match=message):
        bd.discover(SMALL.cases(), **arguments)


def test_a_model_of_other_counts_is_refused():
    with pytest.raises(bd.InputError, match="other counts"):
        bd.discover(SMALL.cases(), model=bd.build_model(OUTBREAK.cases()))


def test_a_region_that_starts_late_is_not_taken_for_a_spreader():
    outbreak = bd.simulate(spreader="none", regions=5, days=60, random_seed=1)
    counts = outbreak.prevalence.to_numpy(dtype=float, copy=True)
    counts[:20, 0] = np.nan
    links = outbreak.links.to_numpy()
    result = bd.discover(
        cases_of(counts, "prevalence"), model="hidden", links=links, **QUICK, random_seed=1
    )
    assert result.p_hidden < 0.5
    assert any("reports are not used" in each for each in result.warnings)


def test_smoothing_leaves_the_hidden_model_s_z_scores_standard():
    outbreak = bd.simulate(spreader="none", random_seed=2)
    result = bd.discover(
        outbreak.cases(), model="hidden", **truth_of(outbreak), smooth=3, **QUICK, random_seed=1
    )
    assert float(result.z_scores.std()) == pytest.approx(1, abs=0.15)


def test_huge_noisy_counts_get_thresholds_and_warnings():
    cases = cases_of(SMALL.prevalence * 1e7, "prevalence")
    result = bd.discover(cases, model="paper", links=SMALL.links.to_numpy(), **QUICK, random_seed=1)
    assert np.isfinite(result.summary()["ks_threshold"]).all()
    assert any("implausible" in each for each in result.warnings)


def test_the_reader_s_grave_warnings_reach_the_result():
    cases = bd.read_cases(SMALL.prevalence.assign(Total=lambda t: t.sum(axis=1)), kind="prevalence")
    with pytest.warns(bd.FitWarning, match="'Total' is the total"):
        bd.discover(cases, model="paper", links=np.zeros((4, 4)), **RATES, random_seed=1)


def test_every_chain_tunes_beside_another_step_method(monkeypatch):
    tuning, step = [], bd.TemperedStep.step
    monkeypatch.setattr(bd.TemperedStep, "step", lambda s, at: tuning.append(s.tune) or step(s, at))
    with bd.build_model(SMALL.cases(), model="paper") as model, interpreted():
        pm.Bernoulli("extra", 0.5)
        bd.discover(SMALL.cases(), model=model, **QUICK | {"tune": 2, "draws": 4})
    assert tuning == ([True] * 2 + [False] * 4) * 2
