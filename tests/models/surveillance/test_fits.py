"""The surveillance model's answers, on outbreaks whose truth is known."""

import warnings

import numpy as np
import pymc as pm
import pytest
from helpers import QUICK, cases_of, truth_of

import bayesdisc as bd
from bayesdisc.compat import interpreted
from bayesdisc.models.priors import NOISE
from bayesdisc.simulation import Reporting

NOISY = Reporting(fraction=0.6, weekend_dip=0.33, effort_shape=10)
SHAPE = {"regions": 6, "days": 70, "first_cases": 400}


def fit(cases, **arguments):
    with warnings.catch_warnings(action="ignore", category=bd.FitWarning):
        return bd.discover(cases, random_seed=0, **QUICK | arguments)


def flagged(result):
    table = result.summary()
    return set(table.index[table["flagged"]])


def test_noise_passes_for_a_spreader_only_where_it_is_not_in_the_model():
    outbreak = bd.simulate(spreader="none", random_seed=1, **SHAPE)
    cases = outbreak.cases("incidence", reporting=NOISY)
    exact, noisy = (fit(cases, links=outbreak.links, model=m) for m in ("hidden", "surveillance"))
    assert not exact.predictive_check()["passed"].all()
    assert noisy.predictive_check()["passed"].all()
    assert noisy.p_hidden < 0.6
    assert not flagged(noisy)
    shock = noisy.parameters().loc["shock"]
    assert shock["lower"] < 1 / np.sqrt(10) < shock["upper"]


def test_a_spreader_is_found_through_the_noise(tmp_path):
    outbreak = bd.simulate(random_seed=2, **SHAPE)
    result = fit(outbreak.cases("incidence", reporting=NOISY), links=outbreak.links)
    assert flagged(result) == set(outbreak.neighbors)
    result.save(tmp_path / "result.nc")
    assert bd.load_result(tmp_path / "result.nc").causes().equals(result.causes())


@pytest.mark.parametrize(
    ("simulated", "reporting"),
    [
        ({"local_change": 2.5}, Reporting()),
        ({"travel_change": 4.0}, Reporting()),
        ({}, Reporting(weekly_regions=1)),
    ],
)
def test_a_competing_cause_is_named(simulated, reporting):
    outbreak = bd.simulate(spreader="none", random_seed=3, **SHAPE | simulated)
    kind = "prevalence" if "travel_change" in simulated else "incidence"
    result = fit(outbreak.cases(kind, reporting=reporting), links=outbreak.links, tune=150)
    ((cause, regions),) = outbreak.anomalies(reporting)[["cause", "regions"]].to_numpy()
    named = result.causes()["cause"]
    assert set(named.index[named == cause]) == set(regions)
    assert not flagged(result)


def test_a_stale_day_blames_no_region():
    outbreak = bd.simulate(spreader="none", random_seed=4, **SHAPE)
    cases = outbreak.cases("incidence", reporting=Reporting(stale_days=1))
    assert set(fit(cases, links=outbreak.links).causes()["cause"]) <= {"none", "undetermined"}


def test_known_imports_need_no_spreader():
    outbreak = bd.simulate(spreader="none", random_seed=5, alpha=0.03, **SHAPE)
    local = outbreak.cases("incidence")
    imports = 0 * local.counts
    imports[20:, 2] = np.random.default_rng(0).poisson(0.5 * 1.06 ** np.arange(50))
    cases = bd.Cases(local.counts + imports, "incidence")
    known = {"links": outbreak.links, "causes": []}
    assert flagged(fit(cases, **known)) == {cases.regions[2]}
    assert not flagged(fit(cases, **known, imported=bd.Cases(imports, "incidence")))


def test_an_outbreak_that_turns_over_shows_falling_transmission():
    rng, level, rows = np.random.default_rng(6), np.array([200, 150, 100]), []
    for alpha in np.repeat([0.16, 0.04], 30):
        rows.append(rng.poisson(alpha * level))
        level = rng.binomial(level + rows[-1], np.exp(-0.1))
    result = fit(cases_of(rows, "incidence"), beta=0.1, gamma=1e-4, links=1 - np.eye(3))
    course = result.transmission().iloc[:, 0]
    assert course.iloc[15:28].mean() == pytest.approx(0.15, rel=0.25)
    assert 0.03 < course.iloc[45:].mean() < 0.08  # the filter follows so sharp a fall only in part
    assert not flagged(result)


def test_adjacency_sets_the_links_that_the_counts_cannot():
    borders = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
    cases = cases_of(np.random.default_rng(7).poisson(3, (12, 3)), "incidence")
    links = fit(cases, adjacency=borders, gamma=1e-4, draws=400).link_probabilities().to_numpy()
    assert links[np.triu_indices(3, 1)] == pytest.approx([0.85, 0.25, 0.85], abs=0.06)


@pytest.mark.slow
def test_the_mode_and_a_user_s_variable_and_potential():
    outbreak = bd.simulate(regions=3, days=15, spreader="none", random_seed=8)
    cases, brief = outbreak.cases("incidence"), {"draws": 20, "tune": 40, "chains": 1}
    known = truth_of(outbreak) | {"priors": dict.fromkeys(NOISE[1:], 0), "causes": ["reporting"]}
    mode = fit(cases, estimate="map", **brief, **known).idata.posterior
    assert mode["irregular_reports"].to_numpy().tolist() == [[[0, 0, 0]]]
    with pm.Model() as model, interpreted():
        trips = pm.LogNormal("trips_a_week", 0, 0.5)
        bd.build_model(cases, **known | {"gamma": trips / 7})
        pm.Potential("first_is_irregular", 30.0 * model["irregular_reports"][0])
        result = fit(cases, model=model, **brief)
    assert result.causes().loc[cases.regions[0], "reporting"] > 0.9
    assert result.idata.posterior["trips_a_week"].std() > 0.1
