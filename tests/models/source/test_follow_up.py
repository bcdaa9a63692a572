"""The source's size, missing cases, origins and the next arrivals."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from small_map import SOURCE, TRAVEL, daily_counts, fit, read, without_source

import bayesdisc as bd
from bayesdisc.report.wording import answer

NEW = daily_counts().drop(columns=SOURCE)
ABROAD = {"Thailand": 1700, "Japan": 900, "Korea": 701}  # 3,301 travelers a day in all


def wuhan(**arguments):
    """Imai and others 2020, Report 1: three cases abroad by 17 January."""
    counts = pd.DataFrame(0, pd.date_range("2020-01-08", "2020-01-17"), list(ABROAD))
    counts.loc[["2020-01-13", "2020-01-17"], "Thailand"] = counts.loc["2020-01-16", "Japan"] = 1
    places = pd.DataFrame({"population": [19e6, 69e6, 126e6, 52e6]}, ["Wuhan", *ABROAD])
    travel = pd.DataFrame(0, places.index, places.index)
    travel.loc["Wuhan", list(ABROAD)] = travel.loc[list(ABROAD), "Wuhan"] = list(ABROAD.values())
    given = {"source": "Wuhan", "travel_per_day": 1, "detection_window": 10} | arguments
    if given.pop("labelled", False):
        given["imported"] = read(counts)
    return fit(read(counts), places=places.rename_axis("place"), travel=travel, **given)


@pytest.fixture(scope="module")
def found():
    """Two towns report nothing: the one with most travel from the source, and that with least."""
    silent = TRAVEL[SOURCE].drop(SOURCE).sort_values().index[[-1, 0]]
    counts = NEW.assign(**dict.fromkeys(silent, 0.0))
    return fit(read(counts), source=SOURCE, travel_per_day=1, detection_window=(3, 6)), *silent


@pytest.mark.parametrize("labelled", [False, True])
def test_wuhan_is_about_as_large_as_was_published(labelled):
    """It was 1,723, with a 95% interval from 427 to 4,471."""
    row = wuhan(labelled=labelled).sources().loc["Wuhan"]
    assert 1723 / 1.5 < row["size"] < 1723 * 1.5
    assert 427 / 1.5 < row["size_lower"] < 427 * 1.6
    assert 4471 / 1.5 < row["size_upper"] < 4471 * 1.5
    if labelled:
        exact = stats.gamma.ppf([0.5, 0.05, 0.95], 3.5) * 19e6 / 33010
        np.testing.assert_allclose(row[["size", "size_lower", "size_upper"]].tolist(), exact, 0.12)


def test_without_a_window_the_answer_gives_exports_and_says_what_is_needed():
    result = wuhan(detection_window=None)
    assert result.sources()["size"].isna().all()
    assert result.sources().loc["Wuhan", "exported_upper"] == 3
    assert "needs the days for which a case can be found" in " ".join(answer(result).details)
    assert "exported" in bd.plots.source_size(result).get_ylabel()


def test_a_size_beyond_the_population_is_a_warning():
    assert "larger than its population" in " ".join(wuhan(travel_per_day=1e-5).warnings)


def test_onward_spread_is_not_taken_for_exports():
    exports = sum(1.5 * np.exp(0.14 * day) for day in range(24))
    result = fit(without_source(), source=SOURCE)
    row, overall = result.sources().loc[SOURCE], result.origins_so_far().iloc[-1]
    assert row["exported_lower"] < exports < row["exported_upper"] < NEW.sum().sum()
    assert overall["hidden_lower"] < exports / NEW.sum().sum() < overall["hidden_upper"]


def test_labels_set_the_least_that_was_exported():
    result = fit(without_source(), source=SOURCE, imported=read(NEW))
    assert result.sources().loc[SOURCE, "exported_lower"] == NEW.sum().sum()


def test_origins_add_up_and_a_first_case_is_never_local(found):
    result = found[0]
    by_time, origins = result.time_series(), ["local", "neighbors", "hidden"]
    np.testing.assert_allclose(by_time[origins].sum(axis=1), by_time["observed"], atol=1e-6)
    assert (by_time["hidden_lower"] <= by_time["hidden_upper"]).all()
    first = by_time[by_time["observed"] > 0].groupby("region").head(1)
    assert (first["local_upper"] <= first["observed"] - 1 + 1e-6).all()


def test_the_size_by_date_ends_at_the_size(found):
    size = found[0].source_size(SOURCE)
    assert size["size"].is_monotonic_increasing
    assert size["size"].iloc[-1] == pytest.approx(found[0].sources().loc[SOURCE, "size"])
    with pytest.raises(bd.InputError, match="There is none for 'Birch'"):
        found[0].source_size("Birch")


def test_a_silent_region_with_strong_links_is_likeliest_to_miss_cases(found):
    result, linked, remote = found
    summary = result.summary()
    assert summary["p_too_few"].idxmax() == linked
    assert summary.loc[linked, "p_too_few"] > 0.9
    assert summary.loc[linked, "expected"] > 3 * summary.loc[remote, "expected"]
    assert bd.plots.missing_cases(result).get_yticklabels()[0].get_text() == linked


def test_arrivals_follow_the_links_and_grow_with_the_days(found):
    result, linked, remote = found
    none, week, month, ever = (result.next_arrivals(d)["p_arrival"] for d in (0, 7, 30, 1e6))
    assert list(week.index) == [linked, remote]
    assert (none == 0).all()
    assert ((week > 0) & (week < month) & (month <= ever) & (ever <= 1)).all()
    assert result.regions_reached(0).tolist() == [0, 0, 0]
    assert result.regions_reached(7)["upper"] == 2


@pytest.mark.parametrize("days", [-1, "7", np.nan, True])
def test_days_that_are_no_span_are_refused(found, days):
    with pytest.raises(bd.InputError, match="days must be a number, 0 or more"):
        found[0].next_arrivals(days)


def test_a_network_model_has_none_of_these():
    result = bd.load_result(Path(__file__).parents[2] / "data" / "result-version-1.nc")
    members = "sources", "source_size", "next_arrivals", "regions_reached", "origins_so_far"
    assert [getattr(result, name)() for name in members] == [None] * 5
    assert result.p_elsewhere is None
