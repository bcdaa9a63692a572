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
    # These imports grow far faster than the regions' own cases.
    known = {"links": outbreak.links, "causes": [], "priors": {"hidden_transmission": (1, 5)}}
    known["prior_p_cluster"] = 0
    assert flagged(fit(cases, **known)) == {cases.regions[2]}
    assert not flagged(fit(cases, **known, imported=bd.Cases(imports, "incidence")))


def test_an_outbreak_that_turns_over_shows_falling_transmission():
    rng, level, rows = np.random.default_rng(6), np.array([200, 150, 100]), []
    for alpha in np.repeat([0.16, 0.04], 30):
        rows.append(rng.poisson(alpha * level))
        level = rng.binomial(level + rows[-1], np.exp(-0.1))
    # With only three regions, a local change in each would explain the fall as well.
    known = {"beta": 0.1, "gamma": 1e-4, "links": 1 - np.eye(3), "causes": []}
    result = fit(cases_of(rows, "incidence"), **known)
    course = result.transmission().iloc[:, 0]
    assert course.iloc[15:28].mean() == pytest.approx(0.15, rel=0.25)
    assert course.iloc[45:].mean() == pytest.approx(0.04, abs=0.015)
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
        bd.build_model(cases, **known | {"gamma": trips / 7}, prior_p_cause=0.3)
        pm.Potential("first_is_irregular", 30.0 * model["irregular_reports"][0])
        result = fit(cases, model=model, **brief)
    assert result.causes().loc[cases.regions[0], "reporting"] > 0.9
    assert result.idata.posterior["trips_a_week"].std() > 0.1


def test_lasting_differences_between_regions_need_no_hidden_source():
    shape = {"regions": 8, "days": 60, "gamma": 0.02, "first_cases": [500] * 8}
    outbreak = bd.simulate(spreader="none", growth_spread=0.3, random_seed=10, **shape)
    cases = outbreak.cases("incidence", reporting=Reporting(fraction=(0.2, 1.0)))
    known = {"links": outbreak.links, "causes": []}
    result = fit(cases, **known)
    assert result.p_hidden < 0.7
    spread = result.parameters().loc["growth_spread"]
    assert 0.1 < spread["lower"] < 0.3 < spread["upper"]
    assert fit(cases, **known, priors={"growth_spread": 0, "reporting_spread": 0}).p_hidden > 0.9


def test_a_missing_route_is_found_unless_the_links_are_made_exact():
    chain = np.eye(4, k=1) + np.eye(4, k=-1)
    outbreak = bd.simulate(spreader="none", links=chain, days=50, first_cases=2000, random_seed=11)
    cases, broken = outbreak.cases("incidence"), outbreak.links.copy()
    broken.iloc[1, 2] = broken.iloc[2, 1] = 0
    leaky = fit(cases, links=broken, tune=150)
    assert leaky.p_hidden < 0.8
    assert leaky.causes().to_string().count("which the given routes lack") == 2
    exact = dict.fromkeys(["leak", "sporadic_cases"], 0)
    assert fit(cases, links=broken, priors=exact).p_hidden > 0.9


def test_what_a_source_sent_before_the_first_report_counts_as_exported():
    outbreak = bd.simulate(random_seed=2, **SHAPE)
    late = outbreak.cases("cumulative").select(start=10, end=20)
    result = fit(
        late,
        links=outbreak.links,
        alpha=0.067,
        beta=0.033,
        gamma=0.1,
        priors={"initial_mean": 0.01},
    )
    first = result.time_series().groupby("region")[["observed", "predicted"]].first()
    assert first["observed"].to_dict() == late.counts[0].to_series().to_dict()
    # One in ten of its people leaves each day, and the prevalence is that of a day's start.
    within, whole = (0.1 * outbreak.hidden_prevalence.iloc[day:20, 0].sum() for day in (10, 0))
    assert 1.3 * within < result.summary()["exported"].sum() < 2 * whole


def test_in_an_irregular_outbreak_a_source_with_few_links_may_be_a_cluster():
    outbreak = bd.simulate(random_seed=2, **SHAPE)
    cases, known = outbreak.cases("incidence"), truth_of(outbreak) | {"causes": []}
    known["priors"] = {"drift": 0.3, "hidden_leak": 0}
    assert fit(cases, **known, prior_p_cluster=0).p_hidden > 0.95
    result = fit(cases, **known)
    # The counts demand the node, so only the priors decide what it is: 1 to 0.9.
    assert result.p_hidden == pytest.approx(1 / 1.9, abs=0.12)
    assert not flagged(result)
    assert any("undetected cluster" in note for note in result.notes)
    assert result.p_hidden == result.idata.posterior["hidden_links"].max("region").mean()


def test_a_wave_of_imports_into_every_region_is_a_widespread_source():
    rng, people = np.random.default_rng(12), np.array([40, 20, 10, 10, 8, 5, 4, 3]) / 100
    wave = 60 * np.exp(-0.5 * ((np.arange(40) - 22) / 6) ** 2)
    cases = cases_of(rng.poisson(np.outer(wave, people)), "incidence")
    populations = dict(zip(cases.regions, 1e6 * people, strict=True))
    result = fit(cases, populations=populations, links=np.zeros((8, 8)), infectious_period=4)
    assert result.p_hidden > 0.9
    assert any("would then reach every region" in note for note in result.notes)
    table = result.summary().loc[cases.regions]
    assert np.corrcoef(table["exported"], people)[0, 1] > 0.9
    assert 0.4 < table["exported"].sum() / table["cases"].sum() < 4  # unreported ones count too
    assert result.origins()["hidden"].min() > 0.5


def test_no_widespread_source_is_sought_where_the_cases_were_everywhere_from_the_start():
    cases = cases_of(np.random.default_rng(13).poisson(30, (12, 3)), "incidence")
    assert "hidden_widespread" in bd.build_model(cases, priors={"hidden_leak": 1}).named_vars
    result = fit(cases, draws=10, tune=10)
    assert "hidden_widespread" not in result.idata.posterior
    assert any("was not looked for" in note for note in result.notes)
