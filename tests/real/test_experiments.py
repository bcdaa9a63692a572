"""The protocol's data, scores and script. Every fit here is of simulated counts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesdisc as bd
from analyses.real import run, scores
from analyses.real.experiments import EXPERIMENTS, ITALY, load, truth


def test_the_experiments_are_the_protocol_s(real_data):
    sizes = {"sars": 11, "h1n1": 21, "covid": 11, "italy-marche": 20, "measles": 16}
    for name, size in sizes.items():
        given, hidden = load(EXPERIMENTS[name], real_data), EXPERIMENTS[name].hidden
        assert len(given.cases.regions) == size
        assert hidden not in given.cases.regions
        for table in given[2:]:
            assert table is None or list(table.index) == given.cases.regions
    neighbors = [truth(EXPERIMENTS[name], real_data)["neighbor"].sum() for name in scores.SCORED]
    assert neighbors == [3, 4, 4, 3, 2, 7]
    last = load(EXPERIMENTS["italy-control"], real_data).cases.counts[-1].to_series()
    assert list(last.nlargest(5).index) == [EXPERIMENTS[name].hidden for name in scores.SCORED[:5]]


def test_auc_is_mann_and_whitney_s_statistic():
    rng = np.random.default_rng(0)
    score, neighbor = pd.Series(rng.integers(0, 4, 20)), pd.Series(np.arange(20) < 6)
    expected = stats.mannwhitneyu(score[neighbor], score[~neighbor]).statistic / (6 * 14)
    assert scores.auc(score, neighbor) == pytest.approx(expected)
    assert scores.auc(score * np.nan, neighbor) == 0.5


def test_means_and_expectations():
    rows = []
    for name in [*scores.SCORED, "sars"]:
        ours = [0, 0.5, 1] if name == "measles" else [1, 0.5, 0]
        known = {"experiment": name, "region": ["Hong Kong SAR, China", "B", "C"]}
        known |= {"contact": [0.9, 0.1, 0], "neighbor": [True, False, False]}
        rows.append(known | {"method": "surveillance", "p_neighbor": ours})
        rows.append(known | {"method": "paper", "chauvenet": [-9, -2, -1]})
        rows.append(known | {"method": "total_cases", "cases": [5, 9, 1]})
    regions = pd.concat(map(pd.DataFrame, rows), ignore_index=True)
    table = scores.score_table(regions).set_index(["score", "experiment"])["auc"]
    assert table["p_neighbor", scores.MEAN] == pytest.approx(5 / 6)
    assert table["p_neighbor", scores.BALANCED_MEAN] == 0.5

    fits = pd.DataFrame({"experiment": ["sars", "sars-control"], "converged": [True, False]})
    fits = fits.assign(method="surveillance", plausible=False, effort=1, alpha=1, beta=1, gamma=1)
    fits = fits.assign(p_hidden=[0.95, 0.9], p_hidden_lower=[0.92, 0.8], p_hidden_upper=[1, 0.93])
    assert scores.expectation_table(regions, fits).set_index("expected")["met"].to_dict() == {
        "converges": True,
        "plausible rates": False,
        "finds a spreader": True,
        "links Hong Kong SAR, China": True,
        "the evidence falls in the control": False,
        "beats paper": False,
        "beats total_cases": True,
    }


def test_a_quick_run_on_made_up_files(tmp_path, monkeypatch):
    counts = (
        bd.simulate(regions=4, days=15, spreader="none", random_seed=1).cases("cumulative").counts
    )
    names = ["Lombardia", "Veneto", "Marche", "Molise"]
    counts = counts.assign_coords(
        time=pd.date_range("2020-02-24", periods=len(counts)), region=names
    )
    (tmp_path / "tidy").mkdir()
    counts.rename(time="date").to_series().astype(int).to_csv(tmp_path / "tidy" / ITALY.file)
    commuting = [[0, 90, 2, 0], [80, 0, 9, 1], [3, 8, 0, 5], [0, 1, 6, 0]]
    pd.DataFrame(commuting, pd.Index(names, name="region"), names).to_csv(
        tmp_path / "tidy" / ITALY.travel
    )
    monkeypatch.setenv("BAYESDISC_DATA", str(tmp_path))
    common = ["--quick", "--experiments", "italy-lombardia", "--out", str(tmp_path / "out")]
    common += ["--fits", str(tmp_path / "fits")]

    run.main([*common, "--methods", "surveillance", "paper", "total_cases"])  # hhh4 needs R
    first = {name: (tmp_path / "out" / name).read_text() for name in ("fits.csv", "scores.csv")}
    assert "error" not in pd.read_csv(tmp_path / "out" / "fits.csv")
    table = pd.read_csv(tmp_path / "out" / "scores.csv")
    assert table["primary"].sum() == 3
    assert (table[["neighbors", "regions"]] == [1, 3]).all(axis=None)
    assert (tmp_path / "out" / "real.png").stat().st_size > 5000

    monkeypatch.setattr(bd, "discover", None)  # the fit must come from the folder
    run.main([*common, "--methods", "paper"])
    assert {name: (tmp_path / "out" / name).read_text() for name in first} == first
