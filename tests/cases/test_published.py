"""Files as their agencies publish them, against values checked in the sources."""

import numpy as np
import pandas as pd
import pytest

from bayesdisc.geography.by_region import read_matrix


@pytest.fixture
def published(real_data):
    return real_data / "as_published"


def on(result, region, day):
    return result.counts[region][result.times.index(day)]


def test_jhu_has_dates_across_and_provinces_among_countries(read, published):
    result = read(published / "jhu_confirmed_global_wide.csv", "cumulative")
    assert on(result, "Hubei", "2020-02-13") == 48_206
    assert on(result, "Italy", "2020-03-01") == 1_694
    assert {"Reunion", "France", "Korea, South"} < set(result.regions)
    assert result.cases.counts.shape == (1_143, 20)


def test_who_namibia_is_not_missing(read, published):
    path = published / "who_covid_global.csv"
    result = read(path, "cumulative", region="Country_code", count="Cumulative_cases")
    assert len(result.regions) == 14
    assert on(result, "NA", "2020-04-30") == 16
    assert on(read(path, "cumulative"), "Namibia", "2020-04-30") == 16


def test_ecdc_is_day_first(read, published):
    result = read(published / "ecdc_covid_worldwide.csv")
    assert len(result.regions) == 15
    assert [on(result, "Italy", day) for day in ("2020-03-04", "2020-04-03")] == [466, 4_668]


def test_italy_is_daily_despite_the_changing_hour(read, refusal, published):
    path = published / "dpc_italy_regions.csv"
    result = read(path, "cumulative", count="totale_casi")
    assert len(result.regions) == 21
    assert set(np.diff(result.cases.days)) == {1}
    assert on(result, "Lombardia", "2020-03-10") == 5_791
    assert "--count" in refusal(path, "cumulative")


def test_rivm_towns_add_up_only_when_asked(read, refusal, published):
    path, options = published / "rivm_municipalities_semicolon.csv", {"count": "Total_reported"}
    towns = read(path, "cumulative", region="Municipality_name", **options)
    assert on(towns, "Emmen", "2020-04-30") == 95
    assert "98 rows" in towns.notes["no_region"]
    assert "--repeats sum" in refusal(path, "cumulative", region="Province", **options)
    provinces = read(path, "cumulative", region="Province", repeats="sum", **options)
    assert provinces.cases.counts.sel(time="2020-04-30").values.tolist() == [474, 584]


def test_fluview_has_mmwr_weeks(read, published):
    result = read(published / "cdc_fluview_ilinet.csv", region="REGION", count="ILITOTAL")
    assert on(result, "Texas", "2014-12-28") == 1_684
    assert set(result.counts["Florida"]) == {None}
    assert set(np.diff(result.cases.days)) == {7}


def test_colombia_line_list(read, published):
    result = read(published / "colombia_line_list.csv", "linelist")
    assert result.cases.counts.sum() == 906
    assert sum(result.counts["BOGOTÁ D.C."]) == 389
    assert result.times[0] == "2020-03-06"


def test_rki_totals_are_not_counted_twice(read, refusal, published):
    path = published / "rki_influenza_weekly.tsv"
    result = read(path, where={"Altersgruppe": "00+"})
    assert on(result, "Bayern", "2022-12-12") == 10_772
    assert "Deutschland" in result.notes["total_region"]
    assert "Altersgruppe" in refusal(path)
    assert "twice" in refusal(path, repeats="sum")


def test_ebola_repeats_three_dates(read, refusal, published):
    path = published / "cdc_ebola_counts.xlsx"
    assert "2015-04-19, 2015-05-03 and 2015-06-30" in refusal(path, "cumulative")
    result = read(path, "cumulative", repeats="max")
    assert result.regions == ["Guinea", "Liberia", "Sierra Leone"]
    assert on(result, "Guinea", "2015-06-30") == 3_745


def test_sars_reads_once_china_is_excluded(read, refusal, published):
    path = published / "who_sars_2003.csv"
    assert "China has 2 counts for 2003-04-12" in refusal(path, "cumulative")
    cases = read(path, "cumulative", exclude="China").cases.select(end="2003-04-16", min_cases=5)
    assert (len(cases.regions), cases.counts[-1].sum()) == (11, 1_846)


@pytest.mark.parametrize(
    ("name", "matrix", "what"),
    [
        ("measles_2001_weser_ems", "measles_2001_weser_ems_adjacency", "links"),
        ("covid_2020_italy_regions", "italy_commuting_2011_regions", "travel"),
    ],
)
def test_matrices_follow_the_regions(read, real_data, name, matrix, what):
    regions = read(real_data / "tidy" / f"{name}.csv").regions
    path = real_data / "tidy" / f"{matrix}.csv"
    expected = pd.read_csv(path, index_col=0).loc[regions, regions]
    np.testing.assert_array_equal(read_matrix(path, regions, what=what), expected)
