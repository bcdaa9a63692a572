"""What the first release wrote and offered still works. Its files are never made again."""

import json
import runpy
import shutil
from inspect import signature
from pathlib import Path

import numpy as np
import pytest
import typer
import xarray as xr

import bayesdisc as bd
from bayesdisc.cli import app
from bayesdisc.compat import group_of, interpreted
from bayesdisc.models.graph_mcmc.rounds import Runner

KEPT = Path(__file__).parents[1] / "data" / "first-release"
INTERFACE = json.loads((KEPT / "interface.json").read_text())

pytestmark = pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")


@pytest.mark.parametrize("model", ["paper", "hidden", "surveillance"])
def test_a_saved_result_opens_whole_and_makes_its_report(model, tmp_path):
    result = bd.load_result(path := KEPT / f"{model}.nc")
    assert (result.model, result.settings["random_seed"]) == (model, 3)
    groups = {name: group_of(result.idata, name) for name in result._groups}
    with xr.open_datatree(path, engine="h5netcdf") as stored:
        assert set(stored.children) == {*groups, "bayesdisc"}
        for name, opened in (groups | {"bayesdisc/findings": result._findings}).items():
            assert set(opened.data_vars) == set(stored[name].data_vars)
            for variable, values in stored[name].data_vars.items():
                np.testing.assert_array_equal(opened[variable], values)
    result.report(page := tmp_path / "report.html")
    text = page.read_text("utf-8")
    assert f"Model “{model}”" in text and all(name in text for name in result.cases.regions)


def test_a_checkpoint_resumes(tmp_path, monkeypatch):
    saved, steps, step = bd.load_result(KEPT / "surveillance.nc"), [], Runner.step
    # A checkpoint is tied to the versions that wrote it, and is refused under any other.
    monkeypatch.setattr("bayesdisc.discovery.version", saved.settings["versions"].get)
    monkeypatch.setattr(Runner, "step", lambda *given: steps.append(step(*given)))
    file = shutil.copy(KEPT / "checkpoint.npz", tmp_path)
    options = {"draws": 100, "tune": 10, "chains": 2, "cores": 1, "progressbar": False}
    resumed = bd.discover(saved.cases, checkpoint=file, max_effort=2, **options)
    assert (resumed.settings["random_seed"], resumed.settings["effort"]) == (3, 2)
    assert len(steps) == 200, "each chain makes its second round, and not its first"
    with np.load(KEPT / "checkpoint.npz") as archive:
        earlier = np.exp(archive["0:point gamma_log__"])
    assert np.isclose(group_of(resumed.idata, "posterior")["gamma"][0, 0], earlier).any()


def test_every_name_and_argument_is_still_there():
    for name, arguments in INTERFACE["python"].items():
        found = bd
        for part in name.split("."):
            found = getattr(found, part)
        if arguments:
            assert set(arguments) <= set(signature(found).parameters), name


def test_every_flag_is_still_there():
    commands = typer.main.get_command(app).commands
    for name, flags in INTERFACE["commands"].items():
        now = {flag for each in commands[name].params for flag in each.opts + each.secondary_opts}
        assert set(flags) <= now, name


@pytest.mark.slow
def test_a_program_that_uses_them_all_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with interpreted():
        runpy.run_path(Path(__file__).with_name("first_release_program.py"), run_name="__main__")
    written = "fit/summary.csv again.html replay/timeline.csv batch/answers.csv power/power.csv"
    assert all(Path(name).stat().st_size for name in written.split())
