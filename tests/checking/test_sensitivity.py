import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from helpers import QUICK, cases_of, truth_of
from pytensor.graph.replace import graph_replace
from scipy import special, stats

import bayesdisc as bd
from bayesdisc.checking import prior_sensitivity
from bayesdisc.models.graph_mcmc.kernels import log_likelihood, make_kernel
from bayesdisc.models.graph_mcmc.space import state_from
from bayesdisc.models.metapopulation.attachment import network_inputs
from bayesdisc.models.network.alternatives import alternatives
from bayesdisc.models.network.pymc_model import assemble
from bayesdisc.models.network.reweighting import _changes, _log_ratio
from bayesdisc.models.network.saved_inputs import restored_inputs

pytestmark = pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")
OPTIONS = QUICK | {"thresholds": {"ks": 2}, "random_seed": 1}
# Too few cases to settle anything, so that the prior matters.
WEAK = bd.simulate(regions=3, days=14, first_cases=8, spreader="none", gamma=0.06, random_seed=2)
WEAK_MODEL = truth_of(WEAK) | {"model": "hidden", "gamma": None}
CLEAR = bd.simulate(regions=4, days=30, random_seed=4)


@pytest.fixture(scope="module")
def weak():
    return bd.discover(WEAK.cases(), **WEAK_MODEL, **OPTIONS | {"draws": 3000})


@pytest.fixture(scope="module")
def clear():
    return bd.discover(CLEAR.cases(), model="hidden", **truth_of(CLEAR), **OPTIONS)


def test_reweighting_against_enumeration(weak):
    inputs = network_inputs(bd.build_model(WEAK.cases(), **WEAK_MODEL))
    kernel = make_kernel(inputs)
    axes = [(0, 1)] * 4 + [np.linspace(-7, 1, 30), np.linspace(-5, 13, 30)]
    grid = np.array(list(itertools.product(*axes)))
    links, degree = grid[:, :3], grid[:, :3].sum(axis=1).astype(int)
    names = "hidden_links", "hidden_seeded", "gamma", "hidden_initial"
    states = (dict(zip(names, (x[:3], x[3], *np.exp(x[4:])), strict=True)) for x in grid)
    fit = np.array([log_likelihood(kernel, *state_from(inputs, each)) for each in states])

    judged = bd.sensitivity(weak)
    shifts = []
    for name, other in alternatives(inputs).items():
        prior = np.log(other.hidden_degree_prior[degree] / special.comb(3, degree))
        for column, role in ((4, "gamma"), (5, "hidden_initial")):
            prior += stats.norm.logpdf(
                grid[:, column], other.priors[role].center, other.priors[role].spread
            )
        exact = special.softmax(fit + prior) @ np.c_[degree > 0, links]
        found = np.r_[
            judged.table.loc[name, "p_hidden"], judged.p_neighbor[name][WEAK.cases().regions]
        ]
        assert found == pytest.approx(exact, abs=0.035), name
        shifts.append(abs(exact[0] - weak.p_hidden))
    assert (np.array(shifts) > 0.05).sum() >= 3, "the priors should matter here"


def test_other_odds_follow_bayes_rule(weak):
    odds = weak.p_hidden / (1 - weak.p_hidden) / 4
    found = bd.sensitivity(weak).table.loc["prior_p_hidden = 0.2", "p_hidden"]
    assert found == pytest.approx(odds / (1 + odds))


def test_a_refit_is_the_fit_that_the_user_would_make(monkeypatch):
    def one(inputs):
        return {"other": alternatives(inputs)["mean_degree = 5"]}

    monkeypatch.setattr("bayesdisc.models.network.family.alternatives", one)
    arguments = WEAK_MODEL | OPTIONS | {"draws": 300}
    short = bd.discover(WEAK.cases(), **arguments | {"draws": 5})
    assert bd.sensitivity(short).table.loc["other", "outcome"] == "unclear"
    sampling = {name: arguments[name] for name in QUICK}
    judged = bd.sensitivity(short, refit=True, **sampling)
    own = bd.discover(WEAK.cases(), **arguments, mean_degree=5)
    assert judged.table.loc["other", "method"] == "refit"
    assert judged.p_neighbor["other"].to_dict() == own.summary()["p_neighbor"].to_dict()
    assert judged.verdict.startswith("Doubtful")


def test_a_refit_runs_on_no_further_than_the_fit_might(clear, monkeypatch):
    def refuse(cases, **arguments):
        raise bd.InputError(f"max_effort={arguments['max_effort']:g}")

    monkeypatch.setattr(prior_sensitivity, "discover", refuse)
    with pytest.raises(bd.InputError, match=r"max_effort=1$"):
        bd.sensitivity(clear, refit="all")


def test_certainty_is_bounded_by_what_was_never_drawn(clear):
    assert clear.p_hidden == 1
    row = bd.sensitivity(clear).table.loc["prior_p_hidden = 0.2"]
    # 200 draws cannot rule out odds of 3 in 200 against, and this prior makes them four times that.
    assert 0.7 < row["p_hidden_lower"] <= 1 / (1 + 4 * 3 / 200) + 1e-9
    assert row["p_hidden"] == pytest.approx(1)


def test_a_prior_far_from_the_draws_gives_no_number(weak, monkeypatch):
    def far(inputs):
        gamma = replace(inputs.priors["gamma"], center=np.log(5), spread=0.2)
        return {"far": replace(inputs, priors=inputs.priors | {"gamma": gamma})}

    monkeypatch.setattr("bayesdisc.models.network.family.alternatives", far)
    judged = bd.sensitivity(weak)
    assert judged.table.loc["far", "outcome"] == "unclear"
    assert np.isnan(judged.table.loc["far", "p_hidden"])
    assert judged.p_neighbor["far"].isna().all()
    assert "refit=True" in judged.verdict


def test_a_flag_that_rests_on_the_prior_is_named(weak):
    region, p = next(iter(weak.summary()["p_neighbor"].nlargest(1).items()))
    findings = weak._findings.assign(too_few_cases=weak._findings["too_few_cases"] & False)
    settings = weak.settings | {"thresholds": {"p_neighbor": p - 0.01}}
    judged = bd.sensitivity(replace(weak, settings=settings, _findings=findings))
    row = judged.table.loc["prior_p_hidden = 0.2"]
    assert row["outcome"] == "changes"
    assert region in row["flags_lost"]
    assert "depends on the prior" in judged.verdict


@pytest.mark.parametrize("node", ["hidden_links", "cluster_links"])
def test_the_weights_are_the_ratio_of_the_pymc_models_priors(node):
    cases = cases_of(np.arange(48).reshape(8, 6), "incidence")
    model = bd.build_model(cases, mean_degree=1.5)
    inputs = network_inputs(model)
    free = {each.name: each for each in model.free_RVs}
    values = pm.draw(list(free.values()), random_seed=3, mode="FAST_COMPILE")
    point = dict(zip(free, values, strict=True))
    point |= dict.fromkeys(["hidden_links", "cluster_links"], np.zeros(6, dtype=int))
    point[node] = np.array([1, 1, 0, 0, 1, 0])
    posterior = xr.Dataset(
        {
            name: (("chain", "draw", name + "_")[: 2 + np.ndim(x)], [[x]])
            for name, x in point.items()
        }
    )

    def log_prior(model):
        terms = [
            pm.logp(model[name], x, warn_rvs=False).sum()
            for name, x in point.items()
            if name != "links"
        ]
        parents = {model[name]: model[name].type.filter_variable(x) for name, x in point.items()}
        return graph_replace(sum(terms), parents, strict=False).eval(mode="FAST_COMPILE")

    other = inputs
    for name in ("mean_degree = 3", "prior_p_cause = 0.0952", "more noise"):
        other, last = alternatives(other)[name], other
        assert abs(_log_ratio(*_changes(posterior, last, other), (1, 1)).item()) > 0.01
    ratio = _log_ratio(*_changes(posterior, inputs, other), (1, 1)).item()
    assert ratio == pytest.approx(log_prior(assemble(other)) - log_prior(model))


def test_a_saved_result_restores_all_that_was_known(tmp_path):
    cases = cases_of(np.arange(24).reshape(8, 3) + 2, "incidence")
    known = {
        "adjacency": [[0, 1, 0], [1, 0, 1], [0, 1, 0]],
        "populations": [10, 20, 5],
        "imported": pd.DataFrame({"A": [1, 2], "B": [0, 1]}, [2, 3]),
        "doubling_time": (3, 9),
        "causes": ["travel"],
        "priors": {"drift": 0},
    }
    options = OPTIONS | {"draws": 2, "tune": 2, "chains": 1}
    bd.discover(cases, **known, **options).save(tmp_path / "fit.nc")
    restored = restored_inputs(bd.load_result(tmp_path / "fit.nc"))
    for name, value in vars(replace(network_inputs(bd.build_model(cases, **known)))).items():
        assert name == "cases" or np.array_equal(getattr(restored, name), value), name


def test_a_result_of_the_first_release():
    result = bd.load_result(Path(__file__).parents[1] / "data" / "result-version-1.nc")
    priors = restored_inputs(result).priors
    assert priors["beta"].fixed
    assert [priors["gamma"].center, priors["gamma"].spread] == pytest.approx(
        [np.log(0.05), 1.3], 1e-3
    )
    judged = bd.sensitivity(result)
    assert judged.verdict.startswith("Doubtful: Nothing is settled")
    assert "<script>" not in judged._repr_html_()


def test_a_user_s_own_prior_is_left_alone_and_said_so(weak):
    parameters = weak.settings["prior_parameters"] | {"gamma": None}
    own = replace(weak, settings=weak.settings | {"prior_parameters": parameters})
    with pytest.warns(bd.FitWarning, match="were not varied: gamma"):
        assert not bd.sensitivity(own).table.index.str.startswith("gamma").any()
    with pytest.raises(bd.InputError, match="cannot be fitted again"):
        bd.sensitivity(own, refit=True)


def test_bad_requests(clear):
    mode = replace(clear, settings=clear.settings | {"estimate": "map"})
    paper = replace(clear, _findings=clear._findings.drop_vars("p_hidden"))
    for result, options, message in [
        ("result.nc", {}, "load_result"),
        (paper, {}, "no probabilities"),
        (mode, {}, "refit='all'"),
        (clear, {"refit": "yes"}, "refit must be"),
        (clear, {"draws": 10}, "Add refit=True"),
        (clear, {"refit": True, "beta": 1}, "no argument 'beta'"),
    ]:
        with pytest.raises(bd.InputError, match=message):
            bd.sensitivity(result, **options)
