import numpy as np
import pandas as pd
import pytest
from helpers import cases_of

from bayesdisc import InputError
from bayesdisc.models.metapopulation.observations import to_levels, to_totals
from bayesdisc.models.reports import Reports, case_totals, covered_days, reports_of, revised_cases

NAN = np.nan


def reports(columns, kind, days=None, period=1.0):
    counts = np.array(columns, dtype=float).T
    return Reports(counts, np.array(days or range(len(counts)), dtype=float), kind, period)


def test_the_conversion_divides_by_each_gap():
    levels = to_levels(reports([[0, 2, 8, 9], [5, 5, 7, 10]], "cumulative", [0, 1, 3, 4]), None)
    assert levels.level.T.tolist() == [[2, 3, 1], [0, 1, 3]]
    assert levels.intervals.tolist() == [1.5, 1.5]


def test_a_missing_prevalence_is_not_scored_and_is_not_zero():
    levels = to_levels(reports([[10, NAN, 10, 10], [5, 5, 5, 5]], "prevalence"), None)
    assert levels.seen.T.tolist() == [[False, False, True], [True, True, True]]
    assert levels.level[1, 0] == pytest.approx(10)


@pytest.mark.parametrize(("window", "expected"), [(3, [0, 4, 4, 4, 0]), (2, [0, 3, 6, 3, 0])])
def test_smoothing_is_a_centered_average(window, expected):
    levels = to_levels(reports([[0, 0, 12, 0, 0], [7] * 5], "prevalence"), window)
    assert pytest.approx(np.array([expected, [7] * 5])) == levels.level.T


def test_a_cumulative_gap_is_one_total_and_an_incidence_gap_is_unknown():
    series = [[1, NAN, NAN, 7, 8], [0, 1, 2, 3, 4]]
    cumulative = to_totals(reports(series, "cumulative"), None)
    assert cumulative.observed[:, 0].tolist() == [0, 0, 6, 1]
    assert cumulative.seen[:, 0].tolist() == [False, False, True, True]
    assert cumulative.carried[:, 0].tolist() == [True, True, False, False]
    incidence = to_totals(reports(series, "incidence"), None)
    assert incidence.seen[:, 0].tolist() == [True, False, False, True, True]
    assert not incidence.carried.any()


def test_only_a_small_first_count_says_that_there_were_none_before():
    late = reports([[NAN, NAN, 2, 3], [NAN, NAN, 800, 802], [1, 2, 3, 4]], "cumulative")
    levels, totals = to_levels(late, None), to_totals(late, None)
    assert levels.level[:, 0].tolist() == [0, 2, 1]
    assert not levels.seen[:, 1].any()
    assert totals.observed.T[:2].tolist() == [[0, 2, 1], [0, 0, 2]]
    assert totals.seen.T[:2].tolist() == [[False, True, True], [False, False, True]]


def test_no_region_is_scored_against_a_guess():
    late = [NAN, NAN, 90, 95, 99]
    assert (
        to_levels(reports([late, [50] * 5], "prevalence"), None).seen.T.tolist()
        == [[False, False, True, True]] * 2
    )
    assert to_levels(reports([late, [50_000] * 5], "prevalence"), None).seen[:, 1].all()


@pytest.mark.parametrize(
    ("series", "kind", "unreported"),
    [
        ([100, 200, 0, 0, 400], "cumulative", [2, 3]),
        ([100, 200, -200, 300, 90], "incidence", [2, 3]),
        ([100, 220, 39, 41, 45], "cumulative", []),
        ([100, 200, 190, 210, 220], "cumulative", []),
    ],
)
def test_a_placeholder_is_a_gap_and_a_revision_is_not(series, kind, unreported):
    counts = reports_of(cases_of(np.c_[series, np.ones(5)], kind)).counts
    assert np.flatnonzero(np.isnan(counts[:, 0])).tolist() == unreported


@pytest.mark.parametrize("frequency", ["MS", "ME"])
def test_a_month_s_cases_cover_that_month(frequency):
    months = pd.date_range("2021-01-01", periods=5, freq=frequency)
    monthly = reports_of(cases_of(np.ones((5, 2)), "incidence", months))
    assert covered_days(monthly)[1:].tolist() == [28, 31, 30, 31]


def test_a_week_is_split_into_steps_and_a_missing_week_is_skipped():
    totals = to_totals(reports([[3, 4, 5], [0, 1, 2]], "incidence", [0, 7, 21], period=7), None)
    assert totals.step_length == pytest.approx(7 / 3)
    assert totals.steps.tolist() == [2, 5, 11]
    assert np.flatnonzero(totals.carried[:, 0]).tolist() == [0, 1, 3, 4, 9, 10]


def test_pooling_loses_no_case():
    totals = to_totals(reports([[1, 2, 3, 4, 5], [1, NAN, 1, 1, 1]], "incidence"), 2)
    assert totals.observed.T.tolist() == [[1, 5, 9], [1, 1, 2]]


@pytest.mark.parametrize(
    ("series", "kind"), [([0, 5, 9, 6, 8], "cumulative"), ([5, 4, -3, 2], "incidence")]
)
def test_a_downward_revision_comes_off_the_latest_cases(series, kind):
    revised = reports([series, np.zeros(len(series))], kind)
    assert to_totals(revised, None).observed[:, 0].tolist() == [5, 1, 0, 2]
    assert revised_cases(revised).tolist() == [3, 0]
    assert case_totals(revised).tolist() == [8, 0]


def test_unusable_series_are_refused():
    with pytest.raises(InputError, match="successive"):
        to_levels(reports([[1, NAN, 1, NAN], [NAN, 1, NAN, 1]], "prevalence"), None)
    with pytest.raises(InputError, match="--start and --end"):
        to_totals(reports([[1, 2, 3], [1, 2, 3]], "cumulative", [0, 1, 365_000]), None)
