"""What is made of the numbers, and of their absence."""

import pandas as pd
import pytest


def wide(delimiter=",", **regions):
    frame = pd.DataFrame(regions)
    return frame.set_axis(pd.date_range("2020-03-01", periods=len(frame))).to_csv(sep=delimiter)


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["5", "1,234"], ",", [5, 1234]),
        (["5", "1.234"], ";", [5, 1234]),
        (["1.234.567", "1.234"], ",", [1234567, 1234]),
        (["0,5", "1,234"], ";", [0.5, 1.234]),
        (["0.125", "1.234"], ";", [0.125, 1.234]),
        (["1\u202f234", "1'234"], ",", [1234, 1234]),
        (["1,23,456", "1e3"], "\t", [123456, 1000]),
        (["１２", "−3"], ",", [12, -3]),
        (["12*", "12²"], ",", [12, 12]),
        (["n/a", "#DIV/0!", "-", "", "X", "7"], ",", [None] * 5 + [7]),
        (["<5", "1-4", "*", "7"], ",", [None] * 3 + [7]),
    ],
)
def test_numbers_as_written(read, cells, delimiter, expected):
    assert read(wide(delimiter, A=cells, B="1")).counts["A"] == expected


def test_an_unsettled_separator_is_asked_for(read, refusal):
    text = wide(A=["5", "1.234"], B="1")
    assert "row 3, column 'A': '1.234' may be 1234" in refusal(text)
    assert read(text, decimal="comma").counts["A"] == [5, 1234]
    assert read(text, decimal="point").counts["A"] == [5, 1.234]
    assert "Write them alike" in refusal(wide(A=["1.5", "1,5"], B="1"))


@pytest.mark.parametrize("cell", ["about 5", "inf", "5%", "1e99", "1 2"])
def test_other_text_is_refused(refusal, cell):
    assert "row 3, column 'A'" in refusal(wide(A=["5", cell, "6"], B="1"))


def test_a_bad_cell_outside_the_selection_is_no_obstacle(read):
    text = wide(A=["5", "6", "oops"], B="1")
    assert read(text, exclude="A").regions == ["B"]
    assert read(text, end="2020-03-02").counts["A"] == [5, 6]


SPARSE = "date,region,cases\n2020-03-01,A,1\n2020-03-02,B,2\n2020-03-04,A,3\n2020-03-04,B,<5\n"


def test_zeros_are_filled_only_when_asked(read):
    assert read(SPARSE).counts == {"A": [1, None, 3], "B": [None, 2, None]}
    assert {"not_reported", "suppressed"} < read(SPARSE).warnings
    assert read(SPARSE, fill_zeros=True).counts == {"A": [1, 0, 0, 3], "B": [0, 2, 0, None]}
    cumulative = read(SPARSE, "cumulative", fill_zeros=True)
    assert cumulative.counts == {"A": [1, None, 3], "B": [0, 2, None]}


REPEATED = "date,region,cases\n2020-03-01,A,8\n2020-03-01,B,1\n2020-03-01,A,11\n"


def test_repeated_rows(read, refusal):
    assert "rows 2 and 4: A has 2 counts for 2020-03-01 (8 and 11)" in refusal(REPEATED)
    for how, count in {"sum": 19, "first": 8, "last": 11, "max": 11}.items():
        assert read(REPEATED, repeats=how).counts["A"] == [count]
    same = read(REPEATED.replace("11", "8"))
    assert (same.counts["A"], "repeats_dropped" in same.warnings) == ([8], True)


def by_age(**groups):
    lines = [
        f"2020-03-0{day + 1},A,{age},{count}"
        for age, counts in groups.items()
        for day, count in enumerate(counts)
    ]
    return "\n".join(["date,region,age,cases", *lines])


def test_groups_with_equal_counts_are_not_repeats(refusal):
    assert "differ in 'age'" in refusal(by_age(young=[1, 2], old=[1, 2]))


def test_a_total_is_not_added_to_its_parts(read, refusal):
    text = by_age(young=[3, 5, 9], old=[4, 7, 2], any=[7, 12, 11])
    assert "'age' is 'any' are the total" in refusal(text, repeats="sum")
    assert read(text, repeats="sum", where={"age": ["young", "old"]}).counts["A"] == [7, 12, 11]
    assert "'All ages'" in refusal(by_age(**{"young": [1], "All ages": [2]}), repeats="sum")


def test_a_sum_with_an_unknown_part_is_unknown(read):
    text = by_age(young=[3, "", "<5"], old=[4, 7, 2])
    assert read(text, repeats="sum").counts["A"] == [7, None, None]
    assert read(text, repeats="sum", fill_zeros=True).counts["A"] == [7, 7, None]


WAVY = [3, 9, 4, 8, 2, 7, 5, 9, 1, 6, 2, 8]
RISING = list(range(0, 36, 3))


@pytest.mark.parametrize(
    ("kind", "regions", "code"),
    [
        ("incidence", {"A": [4, -2], "B": 1}, "negative_counts"),
        ("cumulative", {"A": [4, None, 3], "B": 1}, "falling_cumulative"),
        ("incidence", {"A": RISING, "B": RISING}, "looks_cumulative"),
        ("cumulative", {"A": WAVY, "B": WAVY}, "looks_like_incidence"),
        ("incidence", {"A": [0, 0, 0, 0, 0, 0, 70] * 4, "B": 1}, "weekly_batches"),
        ("incidence", {"A": [0.5, 2.5], "B": 1}, "fractional_counts"),
        ("incidence", {"A": WAVY, "B": 2, "Land": [n + 2 for n in WAVY]}, "total_region"),
        ("incidence", {"A": [1, 2], "Total": 9}, "total_region"),
        ("incidence", {"A": [1, 2], "B": None}, "never_reported"),
    ],
)
def test_odd_counts_are_kept_with_a_warning(read, kind, regions, code):
    result = read(wide(**regions), kind)
    assert code in result.warnings
    assert result.counts["A"] == regions["A"]


def test_ordinary_counts_raise_no_warning(read):
    assert read(wide(A=WAVY, B=WAVY[::-1], C=0)).warnings == set()
    assert read(wide(A=RISING, B=RISING, C=1), "cumulative").warnings == set()


def test_irregular_incidence_is_a_warning(read):
    text = "date,A,B\n2020-03-01,1,2\n2020-03-08,1,2\n2020-03-15,1,2\n2020-03-18,1,2"
    assert "irregular_incidence" in read(text).warnings


def test_only_new_cases_can_be_negative(refusal):
    assert "row 3, column 'A': -999" in refusal(wide(A=[4, -999], B=1), "cumulative")


def long(header):
    rows = [f"2020-03-0{day},{name},{day},7" for day in range(1, 5) for name in "AB"]
    return "\n".join([f"date,region,{header}", *rows])


@pytest.mark.parametrize("header", ["cases_per_100k,hospital_beds", "pcr_positive_tests,staff"])
def test_a_column_is_not_taken_for_cases_merely_because_it_is_left(refusal, header):
    assert "--count" in refusal(long(header))


@pytest.mark.parametrize("name", ["newCasesBySpecimenDateRollingSum", "cases_last_7_days"])
def test_sums_over_several_days_are_called_out(read, name):
    assert "looks_averaged" in read(long(f"{name},deaths"), count=name).warnings
    assert "looks_averaged" not in read(long("cases,deaths")).warnings


def test_a_name_that_is_no_place_is_called_out(read):
    notes = read(wide(LON=[1, 2], Unknown=[1, 1], lat=[51, 51])).notes
    assert "'Unknown' and 'lat' is not a place" in notes["not_a_place"]


def test_a_code_for_unknown_is_not_a_correction(refusal):
    assert "row 3, column 'A'" in refusal(wide(A=[5, -999, 6], B=1))
