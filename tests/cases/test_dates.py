import pytest

MARCH = ["2020-03-12", "2020-03-13"]


def table(*times, header="date"):
    rows = [f'"{time}",{region},{n}' for n, time in enumerate(times) for region in "AB"]
    return "\n".join([f"{header},region,cases", *rows])


@pytest.mark.parametrize(
    "times",
    [
        ("2020/3/12", "2020/3/13"),
        ("12/03/2020", "13/03/2020"),
        ("3/12/20", "3/13/2020"),
        ("12.03.20", "13.03.20"),
        ("20200312", "20200313"),
        ("12 Mar 2020", "13-MAR-20"),
        ("March 12th, 2020", "Fri, Mar 13, 2020"),
        ("12 de marzo de 2020", "13. März 2020"),
        ("12MAR2020", "13MAR2020:00:00:00"),
        ("2020年3月12日", "2020년 3월 13일"),
        ("2020-03-12T23:30:00-05:00", "2020-03-13 00:10:00.000 UTC"),
        ("3/12/2020 5:00 PM", "3/13/2020 11:59:00 AM"),
        ("43902", "43903.75"),
        ("1583971200", "1584057600"),
        ("1583971200000", "1584057600000"),
        ("2020-W11-4", "2020-W11-5"),
        ("2020-03-12", "13/03/2020"),
    ],
    ids=str,
)
def test_forms_of_date(read, times):
    assert read(table(*times)).times == MARCH


def test_an_unsettled_order_is_asked_for(read, refusal):
    text = table("01/03/2020", "02/03/2020")
    assert "--dayfirst or --monthfirst" in refusal(text)
    assert read(text, dayfirst=True).times == ["2020-03-01", "2020-03-02"]
    assert read(text, dayfirst=False).times == ["2020-01-03", "2020-02-03"]
    assert read(text.replace("date", "date (dd/mm/yyyy)")).times[0] == "2020-03-01"


def test_short_years_may_come_first(read):
    result = read(table("20-03-12", "20-03-13", "20-03-14"))
    assert result.times[:2] == MARCH
    assert "date_format" in result.warnings


@pytest.mark.parametrize(
    ("times", "options", "expected"),
    [
        (("13/03/2020", "03/14/2020"), {}, "is month-first, but '13/03/2020'"),
        (("12/03/2020", "13/03/2020"), {"dayfirst": False}, "row 4, column 'date'"),
        (("2020-02-28", "2020-02-30"), {}, "not in the calendar"),
        (("2020-02-27", "2020-02-28", "2020-02-2x"), {}, "row 6, column 'date'"),
        (("12-Mar", "13-Mar"), {}, "Add the year"),
        (("2020-03-12", "2020-W12"), {}, "not written like"),
        (("2020-11-03", "2020-12-03", "13/03/2020"), {}, "swapped its day and month"),
        (("2021-W52", "2021-W53"), {}, "no ISO week"),
        (("2020-03-12", "", "", ""), {}, "no date"),
    ],
)
def test_doubtful_dates_are_refused(refusal, times, options, expected):
    assert expected in refusal(table(*times), **options)


@pytest.mark.parametrize(
    ("header", "times", "first", "sure"),
    [
        ("week", ("2022-W52", "2023-W01"), "2022-12-26", True),
        ("year_week", ("2022-01", "2022-02"), "2022-01-03", False),
        ("epiweek", ("202201", "202202"), "2022-01-02", True),
        ("week", ("2014-W53", "2015-W01"), "2014-12-28", True),
        ("week", ("2015 week 52", "2016 week 1"), "2015-12-27", True),
        ("KW", ("52/2022", "1/2023"), "2022-12-26", True),
    ],
)
def test_weeks(read, header, times, first, sure):
    result = read(table(*times, header=header))
    assert (result.times[0], result.cases.days.tolist(), result.cases.period) == (first, [0, 7], 7)
    assert ("weeks" not in result.warnings) == sure


def test_parts_in_their_own_columns(read):
    weeks = "Year,Week,A,B\n2022,1,3,4\n2022,2,5,6\n"
    assert read(weeks, weeks="mmwr").times == ["2022-01-02", "2022-01-09"]
    assert read(weeks, date="Week").times == read(weeks, date=["Week", "Year"]).times
    days = read("day,month,year,A,B\n12,3,2020,1,2\n13,3,2020,3,4\n")
    assert (days.times, days.regions) == (MARCH, ["A", "B"])
    months = read("year,month,A,B\n2020,Jan,1,2\n2020,Feb,3,4\n")
    assert months.times == ["2020-01-01", "2020-02-01"]
    assert months.cases.period == pytest.approx(30.44, abs=0.01)
    assert "monthly" in months.warnings


def test_step_numbers(read):
    assert read(table(0, 1, 10, header="t")).cases.days.tolist() == [0, 1, 10]
    assert read(table("Day 1", "Day 2")).times == ["1", "2"]
    assert "step_numbers" in read(table(1, 2, header="week")).warnings


def test_several_columns_of_dates(read, refusal):
    rows = ["2020-03-12,2020-03-20,A,1", "2020-03-13,2020-03-20,A,2", "2020-03-12,2020-03-20,B,3"]
    text = "\n".join(["onset,report,region,cases", *rows])
    assert read(text).times == MARCH
    assert "Pick one with --date" in refusal(text + "\n2020-03-13,2020-03-21,B,4")


def test_old_outbreaks_keep_their_dates(read):
    assert read(table("1665-06-06", "1665-06-13")).times == ["1665-06-06", "1665-06-13"]


def test_a_mistyped_year_is_a_warning(read):
    assert "stray_date" in read(table("2002-03-11", *MARCH)).warnings
