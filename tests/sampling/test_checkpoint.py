import warnings

import pymc as pm
import pytest
import xarray as xr

import bayesdisc as bd
from bayesdisc.compat import group_of
from bayesdisc.models.graph_mcmc.rounds import Runner

CASES = bd.simulate(regions=3, days=40, random_seed=0).cases("incidence")
BRIEF = {"draws": 100, "tune": 10, "chains": 2, "cores": 1, "max_effort": 2, "progressbar": False}


def draws(cases=CASES, **arguments):
    with warnings.catch_warnings(action="ignore", category=bd.FitWarning):
        idata = bd.discover(cases, **BRIEF | arguments).idata
    return xr.merge([group_of(idata, "posterior"), group_of(idata, "sample_stats")])


@pytest.fixture
def steps(monkeypatch):
    """Counts the steps taken, and fails at the one that `stop_at` names."""
    counter, step = {"taken": 0, "stop_at": None}, Runner.step

    def counted(*arguments):
        counter["taken"] += 1
        if counter["taken"] == counter["stop_at"]:
            raise KeyboardInterrupt
        step(*arguments)

    monkeypatch.setattr(Runner, "step", counted)
    monkeypatch.setattr("bayesdisc.sampling.checkpoint._SECONDS_BETWEEN_SAVES", 0.02)
    return counter


@pytest.mark.parametrize(("model", "stop_at"), [("surveillance", 115), ("hidden", 300)])
def test_an_interrupted_fit_goes_on_to_the_same_draws(model, stop_at, steps, tmp_path):
    whole, file = draws(model=model, random_seed=3), tmp_path / "chains"
    needed = steps["taken"]
    steps.update(taken=0, stop_at=stop_at)
    with pytest.raises(KeyboardInterrupt):
        draws(model=model, random_seed=3, checkpoint=file)
    steps.update(taken=0, stop_at=None)
    xr.testing.assert_allclose(draws(model=model, checkpoint=file), whole)
    assert steps["taken"] <= needed - 110, "the first chain's first round was done"


def test_more_effort_goes_on_from_a_finished_fit(steps, tmp_path):
    whole, needed = draws(random_seed=3), steps["taken"]
    draws(random_seed=3, max_effort=1, checkpoint=tmp_path / "chains")
    xr.testing.assert_equal(draws(random_seed=3, checkpoint=tmp_path / "chains"), whole)
    assert steps["taken"] == 2 * needed


def test_retuned_and_untempered_chains_go_on_to_the_same_draws(steps, tmp_path, monkeypatch):
    monkeypatch.setattr("bayesdisc.sampling.convergence._FEWEST_EFFECTIVE_DRAWS", 1e6)
    settings = {"random_seed": 3, "max_effort": 3}
    whole = draws(**settings)
    assert (whole["swap_rate"][:, -1] == 1).all()
    steps.update(taken=0, stop_at=260)  # in the second round
    with pytest.raises(KeyboardInterrupt):
        draws(**settings, checkpoint=tmp_path / "chains")
    xr.testing.assert_allclose(draws(**settings, checkpoint=tmp_path / "chains"), whole)


def test_a_file_of_anything_else_is_refused_and_left_alone(tmp_path):
    file, brief = tmp_path / "chains", {"draws": 2, "tune": 0, "random_seed": 1}
    draws(checkpoint=file, **brief)
    saved = file.read_bytes()
    others = {"cases": CASES.select(end=30)}, {"beta": 0.1}, {"chains": 3}, {"random_seed": 2}
    for changed in others:
        with pytest.raises(bd.InputError, match=r"other counts, settings|the seed 1"):
            draws(checkpoint=file, **brief | changed)
    assert file.read_bytes() == saved
    for content in (b"", b"day,region,cases\n", saved[: len(saved) // 2]):
        file.write_bytes(content)
        with pytest.raises(bd.InputError, match="no checkpoint, or is damaged"):
            draws(checkpoint=file, **brief)
        assert file.read_bytes() == content


def test_a_user_s_own_distribution_cannot_resume(tmp_path):
    with pytest.raises(bd.InputError, match="cannot resume"):
        draws(gamma=pm.Exponential.dist(8), checkpoint=tmp_path / "chains")
