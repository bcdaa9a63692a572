import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from helpers import cases_of
from matplotlib.figure import Figure

import bayesdisc as bd
from bayesdisc import plots
from bayesdisc.cli import main
from bayesdisc.study import batch
from bayesdisc.study import replay as module

SHORT = {"model": "hidden", "draws": 20, "tune": 10, "chains": 1, "max_effort": 1}
SHORT |= {"thresholds": {"ks": 2}}
GROWING = cases_of(np.outer(np.arange(1, 13), [3, 2, 0.5]).round(), "cumulative")

pytestmark = pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")


@pytest.fixture
def seen(monkeypatch):
    """Puts a saved fit in place of sampling and of Dask, and lists the counts of each call."""
    saved, calls = bd.load_result(Path(__file__).parents[1] / "data" / "result-version-1.nc"), []

    def discover(cases, **arguments):
        calls.append(cases)
        if len(cases.days) < arguments.get("smooth", 0):
            raise bd.InputError("Too short.")
        return saved

    monkeypatch.setattr(module, "discover", discover)
    monkeypatch.setattr(batch, "discover", discover)
    monkeypatch.setattr(
        batch, "run_tasks", lambda tasks, *_: (each for each in enumerate(t() for t in tasks))
    )
    return calls


def timeline_of(p_hidden, flagged, times=None):
    index = pd.Index(np.arange(len(p_hidden)) if times is None else times, name="time")
    p = np.array(p_hidden, dtype=float)
    table = pd.DataFrame({"p_hidden": p, "p_hidden_lower": p, "p_hidden_upper": p}, index)
    table = table.assign(converged=~np.isnan(p), flagged=[list(each) for each in flagged])
    table = table.assign(warnings=[[]] * len(p), error=np.where(np.isnan(p), "No.", None))
    return bd.Timeline(table, pd.DataFrame({"A": p, "B": p / 2, "<i>": np.nan}, index))


def test_each_row_is_the_fit_of_that_day_s_counts():
    cases = bd.simulate(regions=3, days=9, random_seed=3).cases()
    with pytest.warns(bd.FitWarning, match="2 of 2 fits"):
        timeline = bd.replay(cases, first=5, every=3, random_seed=4, progressbar=False, **SHORT)
    earlier = bd.Cases(cases.counts[:6], "prevalence")
    then = bd.discover(earlier, random_seed=4, progressbar=False, **SHORT)
    assert list(timeline.table.index) == [5, 8]
    assert timeline.table.loc[5, "p_hidden"] == then.p_hidden
    assert timeline.p_neighbor.loc[5].to_dict() == then.summary()["p_neighbor"].to_dict()
    assert "2 did not converge" in timeline.verdict


def test_no_fit_sees_a_later_count_or_a_region_chosen_in_hindsight(seen):
    bd.replay(GROWING, every=3, min_cases=4)
    assert [each.days[[0, -1]].tolist() for each in seen] == [[0, 3], [0, 6], [0, 9], [0, 11]]
    assert ["C" in each.regions for each in seen] == [False, True, True, True]


def test_a_day_that_cannot_be_fitted_keeps_its_reason(seen):
    table = bd.replay(GROWING, every=4, smooth=5).table
    assert table["error"].dropna().to_dict() == {3: "Too short."}
    assert table["p_hidden"].isna().tolist() == [True, False, False]
    with pytest.raises(bd.InputError, match="Too short"):
        bd.replay(GROWING, smooth=50)


def test_the_command_fits_only_the_new_day_when_run_again(seen, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    saved = bd.load_result(Path(__file__).parents[1] / "data" / "result-version-1.nc")
    table = saved.cases.counts.to_pandas().rename_axis("day")
    line = "bayesdisc replay cases.csv --kind prevalence --out replay"
    monkeypatch.setattr(sys, "argv", line.split())
    for days in (5, 6):
        table[:days].to_csv("cases.csv")
        with pytest.raises(SystemExit, match="0"):
            main()
    assert [len(each.days) for each in seen] == [4, 5, 6]
    assert pd.read_csv("replay/timeline.csv")["p_hidden"].tolist() == [saved.p_hidden] * 3
    written = pd.read_csv("replay/p_neighbor.csv", index_col=0).iloc[-1]
    np.testing.assert_allclose(written, saved.summary()["p_neighbor"][saved.cases.regions])
    assert Path("replay/timeline.png").read_bytes().startswith(b"\x89PNG")
    assert "in a doubtful fit" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"first": 99}, "first must be a time up to the last report, such as 11"),
        ({"first": "2020-01-01"}, "first must be"),
        ({"every": 0}, "every"),
        ({"min_cases": -1}, "min_cases"),
        ({"min_cases": 1000}, "No region has 1,000 cases"),
        ({"workers": 2}, "Give out too"),
        ({"model": pm.Model()}, "cannot be replayed"),
        ({"cases": GROWING.counts}, "must come from bayesdisc.read_cases"),
        ({"cases": GROWING.select(end=2)}, "Too little data"),
    ],
)
def test_bad_input_is_refused_before_any_fit(seen, arguments, message):
    with pytest.raises(bd.InputError, match=message):
        bd.replay(**{"cases": GROWING} | arguments)
    assert seen == []


def test_an_alarm_that_lapses_differs_from_one_that_lasts():
    timeline = timeline_of([0.2, 0.95, 0.5, 0.9, np.nan, 1], ["", "B", "", "A", "", "A"])
    assert timeline.alarms()[["first", "since"]].fillna(-1).to_dict("split") == {
        "index": ["(hidden spreader)", "B", "A"],
        "columns": ["first", "since"],
        "data": [[1, 3], [1, -1], [3, 3]],
    }
    assert timeline.verdict.endswith("stayed there since step 3. Of 6 fits, 1 failed.")


def test_the_verdict_of_dated_counts():
    dates = pd.date_range("2003-03-30", periods=3)
    quiet = timeline_of([0.2, 0.6, 0.3], [""] * 3, dates)
    assert quiet.alarms().empty
    assert quiet.verdict.endswith("never reached 90%. Its highest was 60%, on 2003-03-31.")
    lapsed = timeline_of([0.2, 1, 0.3], ["", ["<i>"], ""], dates)
    assert lapsed.verdict.endswith("on 2003-03-31. It has fallen back to 30%.")
    assert "<i>" not in lapsed._repr_html_()


@pytest.mark.parametrize("times", [[7], [3, 4, 9], pd.to_datetime(["2003-03-30", "2003-04-02"])])
def test_the_plots_show_the_tables(times):
    timeline = timeline_of(np.linspace(1, 0.2, len(times)), ["A", "", ""][: len(times)], times)
    above, below = Figure().subplots(2)
    curve = plots.p_hidden_by_date(timeline, ax=above).lines[0]
    np.testing.assert_array_equal(curve.get_ydata(), timeline.table["p_hidden"])
    cells = plots.p_neighbor_by_date(timeline, ax=below).collections[0].get_array()
    np.testing.assert_array_equal(cells.T, timeline.p_neighbor[["A", "B"]])
    assert below.lines[0].get_ydata().tolist() == [0]


def test_a_timeline_without_probabilities_says_so():
    timeline = timeline_of([1, 1], ["", "A"])
    timeline = replace(timeline, table=timeline.table.assign(p_hidden=np.nan))
    assert timeline.alarms()["first"].to_dict() == {"A": 1}
    assert "no probability" in timeline.verdict
    with pytest.raises(bd.InputError, match="no probabilities"):
        plots.p_hidden_by_date(timeline)
