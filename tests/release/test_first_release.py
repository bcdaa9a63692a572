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
from bayesdisc.models.graph_mcmc.kernels import log_likelihood, make_kernel
from bayesdisc.models.graph_mcmc.space import state_from
from bayesdisc.models.network.saved_inputs import restored_inputs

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


def test_a_saved_result_keeps_the_likelihood_that_it_was_fitted_with():
    saved = bd.load_result(KEPT / "surveillance.nc")
    inputs, posterior = restored_inputs(saved), group_of(saved.idata, "posterior")
    for draw in (0, 9):
        named = {name: each.to_numpy()[0, draw] for name, each in posterior.items()}
        today = log_likelihood(make_kernel(inputs), *state_from(inputs, named))
        then = group_of(saved.idata, "log_likelihood")["counts"][0, draw].sum()
        assert today == pytest.approx(float(then), abs=1e-6)


def test_a_checkpoint_of_the_earlier_model_is_refused_and_left_alone(tmp_path):
    file = Path(shutil.copy(KEPT / "checkpoint.npz", tmp_path))
    with pytest.raises(bd.InputError, match="another version of bayesdisc"):
        bd.discover(bd.load_result(KEPT / "surveillance.nc").cases, checkpoint=file)
    assert file.read_bytes() == (KEPT / "checkpoint.npz").read_bytes()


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
