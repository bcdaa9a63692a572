"""Which columns are the times, the regions and the counts."""

import pandas as pd
import pytest

COUNTS = {"Guinea": [1, 3], "New York": [2, 4]}


def rows(header, *tails):
    """A table of two dates, with the given cells after each."""
    half = len(tails) // 2
    return "\n".join([header, *(f"2020-03-1{3 + n // half},{t}" for n, t in enumerate(tails))])


@pytest.mark.parametrize(
    "text",
    [
        rows("date,Guinea,New York", "1,2", "3,4"),
        rows(",Guinea,New York", "1,2", "3,4"),
        rows("date,week,Guinea,New York,comment", "11,1,2,late", "11,3,4,"),
        rows("date,Cases_Guinea,Cases_New York,Deaths_Guinea", "1,2,0", "3,4,0"),
        rows("date,Guinea cases,New York cases,Total cases", "1,2,3", "3,4,7"),
        rows("date,Guinea,New York,Guinea deaths,New York deaths,notes", "1,2,0,0,", "3,4,0,0,"),
        rows("date,Guinea_new,Guinea_total,New York_new,New York_total", "1,7,2,8", "3,10,4,12"),
        rows("date,Cases (Guinea),Cases (New York)", "1,2", "3,4"),
        rows(",Guinea,,New York,\ndate,cases,deaths,cases,deaths", "1,0,2,0", "3,0,4,0"),
        rows("date,Guinea,New York\n,cases,cases", "1,2", "3,4"),
        "step,Guinea,New York\n0,1,2\n1,3,4",
        ",Guinea,New York\n0,1,2\n1,3,4",
        "name,lat,3/13/20,3/14/20,Total\nGuinea,9.9,1,3,4\nNew York,40.7,2,4,6\nSource: WHO",
        ",2020-03-13,2020-03-14\nGuinea,1,3\nNew York,2,4\nAll data are provisional",
        "region,X3.13.20,X3.14.20\nGuinea,1,3\nNew York,2,4",
        "region,1,2\nGuinea,1,3\nNew York,2,4",
        "region,Day 1,Day 2\nGuinea,1,3\nNew York,2,4",
        rows("d,x,y", "Guinea,1", "New York,2", "Guinea,3", "New York,4"),
        rows(
            "date,iso,country,continent,cases,deaths,population",
            *("GIN,Guinea,Af,1,0,9", "USA,New York,Am,2,0,8"),
            *("GIN,Guinea,Af,3,0,9", "USA,New York,Am,4,0,8"),
        ),
    ],
)
def test_layouts(read, text):
    assert read(text).counts == COUNTS


def test_a_wide_frame_keeps_its_order_and_takes_its_index_for_steps(read):
    result = read(pd.DataFrame({"T": [1.234, 2.0], "ID": [0, 1], "NA": [5, None]}))
    assert result.counts == {"T": [1.234, 2], "ID": [0, 1], "NA": [5, None]}
    assert (result.regions, result.times) == (["T", "ID", "NA"], ["0", "1"])
    assert read(pd.DataFrame([[1, 2], [3, 4]], index=[5, 6])).counts == {"0": [1, 3], "1": [2, 4]}


def test_the_kind_picks_among_columns_of_cases(read):
    text = rows("date,region,new_cases,total_cases", "A,1,5", "B,2,6", "A,3,8", "B,4,10")
    assert read(text, "incidence").counts["A"] == [1, 3]
    assert read(text, "cumulative").counts["A"] == [5, 8]
    assert "kind_mismatch" in read(text, "cumulative", count="new_cases").warnings


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (rows("date,cases,deaths,recovered", "1,0,0", "3,1,1"), "has no regions"),
        (rows("date,region,a,b", "A,1,2", "B,1,2", "A,3,4", "B,3,4"), "--count"),
        (rows("date,region,imported_cases,ili", "A,1,2", "B,1,2", "A,3,4", "B,3,4"), "--count"),
        (rows("date,region,deaths", "A,1", "B,1", "A,3", "B,3"), "--count"),
        (rows("date,sex,cases", "F,1", "M,1", "F,3", "M,3"), "--region"),
        (rows("date,region", "A", "B", "A", "B"), "--kind linelist"),
        (rows("date,sex,A,B", "F,1,2", "M,1,2", "F,3,4", "M,3,4"), "differ in 'sex'"),
        ("date,A,B\n2020-03-13,1,2\ndate,B,A\n2020-03-14,4,3", "second table"),
        ("region,day,n\nA,1,1\n,2,1\n,3,1\nB,1,1\n,2,1\n,3,1", "Fill the names in"),
        ("region,cases\nA,1\nB,2", "--date"),
        ("region,3/13/20,3/l4/20,3/15/20\nA,1,2,3\nB,1,2,3", "'3/l4/20' stands among the dates"),
    ],
)
def test_two_readings_are_never_guessed_between(refusal, text, expected):
    assert expected in refusal(text)


def test_mistyped_names_get_the_nearest(refusal):
    text = rows("date,country,cases", "Guinea,1", "Mali,2", "Guinea,3", "Mali,4")
    assert "Nearest: 'country'" in refusal(text, region="contry")
    assert "Nearest: 'Guinea'" in refusal(text, exclude="Guinae")
    assert "Nearest: 'Mali'" in refusal(text, where={"country": "Malli"})
    assert "prevalence, incidence" in refusal(text, "new")


def test_codes_keep_their_zeros_and_na_is_a_name(read):
    assert read(rows("date,fips,cases", "01,1", "02,2", "01,3", "02,4")).regions == ["01", "02"]
    assert read(rows("date,iso,cases", "NA,1", "ZA,2", "NA,3", "ZA,4")).regions == ["NA", "ZA"]


def test_spellings_of_one_name_are_merged(read):
    names = ["São Paulo", "Pará", "SA\u0303O\u00a0 PAULO", "Para"]
    result = read(rows("date,region,cases", *(f"{name},{n}" for n, name in enumerate(names))))
    assert sorted(result.counts.values(), key=str) == [[0, 2], [1, None], [None, 3]]
    assert "names_merged" in result.notes
    assert "'Para' and 'Pará'" in result.notes["similar_names"]


def test_counties_of_one_name_are_told_apart_by_state(read, refusal):
    text = rows("date,county,state,cases", *["Lee,Iowa,1", "Lee,Utah,2", "Polk,Iowa,3"] * 2)
    assert "differ in 'state'" in refusal(text, region="county")
    assert read(text, region=["county", "state"]).regions == ["Lee, Iowa", "Lee, Utah", "Polk"]
    assert read(text).regions == ["Lee, Iowa", "Lee, Utah", "Polk"]


def test_places_named_like_measures_stay_places(read):
    names = ["Fall River", "Fall Creek", "Death Valley", "New Mexico", "Mexico"]
    assert read(rows(",".join(["date", *names]), "1,2,3,4,5", "2,3,4,5,6")).regions == names


LINE_LIST = "id,onset,district\n1,2020-03-13,A\n2,2020-03-16,B\n3,2020-03-16,B\n4,unknown,A\n"


def test_a_line_list_has_true_zeros(read):
    result = read(LINE_LIST, "linelist")
    assert (result.cases.kind, result.counts) == (
        "incidence",
        {"A": [1, 0, 0, 0], "B": [0, 0, 0, 2]},
    )
    assert "row 5" in result.notes["no_date"]
    assert read(LINE_LIST, "linelist", only="B", start="2020-03-14").counts == {"B": [0, 0, 2]}


def test_a_line_list_by_week_stays_weekly(read):
    result = read("week,district\n2020-W10,A\n2020-W12,B\n", "linelist")
    assert (result.counts["A"], result.cases.period) == ([1, 0, 0], 7)


def test_a_table_of_counts_is_not_a_line_list(refusal):
    text = rows("date,region,cases", "A,5", "B,2", "A,3", "B,4")
    assert "--kind incidence" in refusal(text, "linelist")
