from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import cases_of, truth_of

import bayesdisc as bd
from bayesdisc.cli.outputs import write_cases
from bayesdisc.study import batch
from bayesdisc.study.windows import time_windows

pytestmark = pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")

OUTBREAK = bd.simulate(regions=3, days=30, random_seed=2)
KNOWN = truth_of(OUTBREAK) | {"model": "paper", "thresholds": {"chauvenet": -2}}


@pytest.fixture
def fits(monkeypatch):
    """The number of reports in each fit that is run. Everything is known, so each is quick."""
    lengths = []

    def discover(cases, **arguments):
        lengths.append(len(cases.days))
        return bd.discover(cases, **KNOWN | arguments)

    monkeypatch.setattr(batch, "discover", discover)
    return lengths


def test_windows_are_whole_and_reach_the_last_report():
    daily = cases_of(np.ones((25, 2)), "incidence")
    assert list(time_windows(daily, 10, 10)) == ["step 0 to 9", "step 10 to 19", "step 15 to 24"]
    assert list(time_windows(daily, 25, 1)) == ["step 0 to 24"]
    coords = {"time": pd.date_range("2020-01-06", periods=6, freq="7D"), "region": ["A", "B"]}
    weekly = bd.Cases(xr.DataArray(np.arange(12).reshape(6, 2), coords), "incidence")
    windows = time_windows(weekly, 28, 14)
    assert list(windows) == ["2020-01-06 to 2020-01-27", "2020-01-20 to 2020-02-10"]
    assert windows["2020-01-20 to 2020-02-10"].counts[:, 0].values.tolist() == [4, 6, 8, 10]


def test_each_result_is_that_of_discover_and_is_fitted_once(tmp_path, scheduler, fits):
    def run(cases, **changes):
        options = {"scheduler": scheduler, "random_seed": 3, "progressbar": False}
        return bd.discover_many(cases, tmp_path, **options | KNOWN | changes)

    whole, early = OUTBREAK.cases(), OUTBREAK.cases().select(end=19)
    table = run({"../whole": whole, "early": early})
    direct = bd.discover(early, **KNOWN, random_seed=3).summary()
    assert bd.load_result(table.loc["early", "file"]).summary().equals(direct)
    assert table.loc["early", "flagged"] == list(direct.index[direct["flagged"]]) != []
    assert {Path(file).parent for file in table["file"]} == {tmp_path}

    Path(table.loc["../whole", "file"]).write_text("damaged")
    assert run({"../whole": whole, "early": early}).equals(table)
    run({"early": early}, links=1 - np.eye(3) - OUTBREAK.links)
    assert sorted(fits) == [20, 20, 30, 30]


def test_the_command_fits_each_window_of_each_file_and_reports_failures(command, fits):
    write_cases(OUTBREAK.cases(), Path("=a.csv"))
    write_cases(cases_of(np.zeros((20, 2)), "prevalence"), Path("empty.csv"))
    status, out, err = command("batch =a.csv empty.csv --kind prevalence --window 20 --out fits")
    answers = pd.read_csv("fits/answers.csv", index_col="name")
    assert list(answers.index) == [
        "'=a.csv, step 0 to 19",
        "'=a.csv, step 10 to 29",
        "empty.csv, step 0 to 19",
    ]
    assert answers["file"].notna().tolist() == [True, True, False]
    assert status == 1 and "failed" in out and "empty.csv, step 0 to 19: Too little data" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cases": {}}, "not empty"),
        ({"cases": {"a": "a.csv"}}, "what read_cases gives"),
        ({"step": 7}, "Give window too"),
        ({"window": 31}, "cover only 30"),
        ({"smoth": 3}, "Nearest: 'smooth'"),
        ({"workers": 0}, "workers must be"),
    ],
)
def test_bad_arguments_are_refused_before_any_fit(tmp_path, arguments, message):
    with pytest.raises(bd.InputError, match=message):
        bd.discover_many(**{"cases": OUTBREAK.cases(), "out": tmp_path} | arguments)
