"""What a fit says when it may have been told too little, or told something to no purpose."""

import warnings

import numpy as np
import pytest
from helpers import QUICK

import bayesdisc as bd
from bayesdisc.cli.outputs import print_answer
from bayesdisc.report import page

# Nothing is hidden. R4 has the first cases, and R1 gets its own from there.
LINKS = np.array([[0, 0, 0, 1], [0, 0, 1, 1], [0, 1, 0, 1], [1, 1, 1, 0]])
LACKING = LINKS * np.outer([0, 1, 1, 1], [0, 1, 1, 1])
RATES = {"alpha": 0.067, "beta": 0.033, "gamma": 0.1}
CASES = bd.simulate(
    spreader="none", links=LINKS, days=25, first_cases=[0, 0, 0, 200], random_seed=1, **RATES
).cases()


def fit(**known):
    options = QUICK | RATES | {"model": "hidden", "thresholds": {"ks": 3}, "random_seed": 1}
    with warnings.catch_warnings(action="ignore", category=bd.FitWarning):
        return bd.discover(CASES, **options | known)


@pytest.mark.parametrize(("given", "fault"), [("links", "lack"), ("travel", "lacks")])
def test_a_missing_route_passes_for_a_spreader_and_the_answer_says_so(
    given, fault, capsys, monkeypatch
):
    result = fit(**{given: LACKING})
    assert result.summary().loc["R1", "flagged"]
    (warning,) = (each for each in result.warnings if "route" in each)
    assert "'R1'" in warning
    assert f"the given {given} {fault}" in warning
    assert "Add the route, or fit again" in warning
    assert warning in repr(result).split("p_neighbor")[0]
    print_answer(result)
    assert "A route that is missing" in capsys.readouterr().out
    monkeypatch.setattr("bayesdisc.report.svg._draw", lambda _: "")
    opening = page.render_page(result).split("<nav")[0]
    assert "Add the route, or fit again" in opening
    assert "one may be missing" in opening


@pytest.mark.parametrize("remedy", [{"links": LINKS}, {}])
def test_either_remedy_ends_the_flag_and_the_doubt(remedy):
    result = fit(**remedy)
    assert not result.summary()["flagged"].any()
    assert "route" not in repr(result)


def test_a_setting_that_the_model_does_not_read_is_named():
    known = {"model": "paper", "links": LINKS}
    assert not any("no effect" in note for note in fit(**known).notes)
    idle = fit(**known, prior_p_hidden=0.2, mean_degree=4).notes
    assert "prior_p_hidden and mean_degree had no effect" in idle[-1]
