from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import truth_of

import bayesdisc as bd
from analyses.cluster import numbers, stamps
from bayesdisc.study import runner
from bayesdisc.study.matched_settings import fits_like, outbreaks_like, reporting_like

pytestmark = pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")

LINE = pd.DataFrame(np.eye(3, k=1) + np.eye(3, k=-1), list("xyz"), list("xyz"))
OUTBREAK = bd.simulate(spreader="none", links=LINE, days=28, first_cases=900, random_seed=1)
CHEAP = {"thresholds": {"ks": 2}, "draws": 40, "tune": 30, "chains": 2, "max_effort": 1}


def known_fit(cases, **changes):
    known = truth_of(OUTBREAK) | {"model": "paper"} | changes
    return bd.discover(cases, **known, **CHEAP, cores=1, progressbar=False, random_seed=0)


@pytest.fixture(scope="module")
def result():
    return known_fit(OUTBREAK.cases())


@pytest.fixture(scope="module")
def partial_result():
    quarter = bd.Reporting(fraction=0.25)
    told = {"model": "surveillance", "reporting_fraction": 0.25, "priors": {"drift": 0}}
    return known_fit(OUTBREAK.cases("incidence", reporting=quarter), **told)


def always_found(cell, seed):
    answer = {"p_hidden": 1.0, "summary": {}, "truth": {"neighbors": []}}
    return {"seed": seed, "settings": cell.settings} | answer


@pytest.mark.parametrize(
    ("kind", "every", "fraction"),
    [("prevalence", 1, 1), ("cumulative", 1, 0.5), ("incidence", 4, 1)],
)
def test_outbreaks_like_a_result_have_its_shape_and_size(kind, every, fraction):
    reporting = bd.Reporting(fraction=fraction)
    cases = OUTBREAK.cases(kind, every=every, reporting=reporting)
    arguments = outbreaks_like(known_fit(cases), reporting)
    assert sum(arguments["first_cases"]) == pytest.approx(900, rel=0.12)
    again = bd.simulate(**arguments, spreader="none", random_seed=2).cases(kind, every=every)
    assert again.counts.shape == cases.counts.shape
    assert np.argmax(arguments["first_cases"]) == 0


@pytest.mark.parametrize(("shape", "every"), [(8, 1), (1.5, 3)])
def test_the_noise_that_a_fit_found_is_simulated_again(result, shape, every):
    noisy = bd.Reporting(effort_shape=shape, shared_effort=False)
    cases = OUTBREAK.cases("incidence", every=every, reporting=noisy)
    found = reporting_like(known_fit(cases, model="surveillance", causes=[]))
    assert shape / 2 < found.effort_shape < 2 * shape and not found.shared_effort
    assert reporting_like(result) == bd.Reporting()


def test_a_spreader_is_sized_in_people_and_not_in_reports(partial_result, tmp_path, scheduler):
    options = {"out": tmp_path, "scheduler": scheduler, "progressbar": False, "outbreaks": 1}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runner, "run_trial", always_found)
        settings = bd.power_analysis(partial_result, **options).attrs["settings"]
        other = bd.power_analysis(partial_result, reporting=bd.Reporting(), **options)
    assert settings["reporting"]["fraction"] == 0.25
    assert sum(settings["simulate"]["first_cases"]) == pytest.approx(900, rel=0.2)
    priors = settings["discover"]["priors"]
    assert priors == {"missed_per_case": pytest.approx([3, 3]), "drift": 0}
    bd.build_model(partial_result.cases, priors=priors)
    assert "priors" not in other.attrs["settings"]["discover"]


def test_knowledge_that_is_not_imitated_is_named(result, tmp_path, scheduler, monkeypatch):
    monkeypatch.setattr(runner, "run_trial", always_found)
    told = replace(result, settings=result.settings | {"populations": [1, 2, 3]})
    with pytest.warns(bd.FitWarning, match="given populations, which these outbreaks do not"):
        bd.power_analysis(told, out=tmp_path, scheduler=scheduler, sizes=5, outbreaks=1)


def test_fits_like_a_result_are_told_what_it_was_told():
    told = {"alpha": None, "beta": None, "doubling_time": (10, 40), "infectious_period": 25}
    fit = known_fit(OUTBREAK.cases(), **told, smooth=2)
    arguments = fits_like(fit)
    assert arguments.keys() == {"model", "smooth", "thresholds", "doubling_time", "beta", "gamma"}
    assert arguments["doubling_time"] == pytest.approx([10, 40])
    older = {name: value for name, value in fit.settings.items() if name != "prior_parameters"}
    from_draws = fits_like(replace(fit, settings=older))
    assert from_draws["doubling_time"] == pytest.approx([10, 40], rel=0.08)
    assert arguments["beta"] == pytest.approx([0.04, 0.04])
    with pytest.raises(bd.InputError, match="model of your own"):
        fits_like(replace(fit, settings=fit.settings | {"own_model": True}))


def test_a_large_spreader_is_found_and_an_absent_one_is_not(result, tmp_path, scheduler):
    rates = {"alpha": 0.067, "beta": 0.033, "gamma": 0.1}
    discover = CHEAP | rates | {"model": "hidden", "links": LINE}
    options = {"out": tmp_path, "scheduler": scheduler, "progressbar": False, "outbreaks": 2}
    table = bd.power_analysis(result, sizes=500, neighbors="z", discover=discover, **options)
    assert table["found"].to_dict() == {(28, 0): 0, (28, 500): 1}
    assert table.loc[(28, 500), ["enough", "located"]].tolist() == [True, 1]


def test_the_command_says_what_is_enough_and_resumes(command, monkeypatch):
    def by_rule(cell, seed):
        """Found from 300 person-days up, and by luck at a size of 1."""
        size, days = cell.simulate.get("spreader_cases", 0), cell.simulate["days"]
        p_hidden = float(size * days >= 300 or size == 1)
        return {"seed": seed, "p_hidden": p_hidden, "summary": {}, "truth": {"neighbors": []}}

    monkeypatch.setattr(runner, "run_trial", by_rule)
    line = "power --out power --outbreaks 1 --size 1 --size 2 --size 10 --size 30 --days 10"
    command(line)
    kept = stamps(Path("power"))
    status, out, err = command(f"{line} --days 30")
    assert status == 0 and len(kept) == 5 and kept.items() < stamps(Path("power")).items()
    assert "In 10 days, 30 infectious people are enough" in out
    assert "In 30 days, 10 infectious people are enough" in out
    assert "For a hidden source of 10, 30 days are enough" in out
    assert "For a hidden source of 2, no number of days is enough" in out
    assert "Raise outbreaks" in err and "Only 0% of the fits converged" in err
    assert len(pd.read_csv("power/power.csv")) == 10


def test_planned_tables_go_by_their_labels_and_false_alarms_are_named(
    tmp_path, scheduler, monkeypatch
):
    monkeypatch.setattr(runner, "run_trial", always_found)
    shuffled = LINE.loc[list("yxz"), list("zxy")]
    plan = {"simulate": {"links": LINE}, "discover": {"links": shuffled}, "neighbors": "z"}
    with pytest.warns(bd.FitWarning, match="100% of outbreaks that had none"):
        bd.power_analysis(out=tmp_path, scheduler=scheduler, sizes=5, outbreaks=2, **plan)
    cells = [record["settings"] for record in numbers(tmp_path).values()]
    assert [cell["discover"]["links"] for cell in cells] == 4 * [LINE.to_numpy().tolist()]
    assert [cell["simulate"].get("neighbors") for cell in cells].count(["R3"]) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sizes": []}, "sizes must be"),
        ({"discover": "paper"}, "must be a dictionary"),
        ({"discover": {"links": LINE.iloc[:2, :2]}}, "labeled with the regions"),
        ({"days": [1]}, "days must be"),
        ({"neighbors": "w"}, "no region 'w'"),
        ({"simulate": {"spreader": "index"}}, "sizes sets it"),
        ({"simulate": {"alhpa": 1}}, "Nearest: 'alpha'"),
        ({"discover": {"model": "none such"}, "outbreaks": 1}, "Every fit failed.*none such"),
    ],
)
def test_bad_arguments_are_named(result, tmp_path, scheduler, arguments, message):
    with pytest.raises(bd.InputError, match=message):
        bd.power_analysis(result, out=tmp_path, scheduler=scheduler, **arguments)
