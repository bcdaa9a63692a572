"""Weeks and months as agencies label them, down the side and across the top."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

COUNTS = {"North": [1, 4, 2, 5, 3, 6], "South": [7, 9, 8, 6, 9, 5]}
# ISO weeks 50 of 2022 to 3 of 2023
MONDAYS = [date(2022, 12, 12) + timedelta(7 * week) for week in range(6)]
DATES = [str(day) for day in MONDAYS]
WEEKS = [50, 51, 52, 1, 2, 3]


def line(*cells):
    return ",".join(f'"{cell}"' for cell in cells) + "\n"


def across(*headers):
    rows = [*headers, *([region, *counts] for region, counts in COUNTS.items())]
    return "".join(line(*row) for row in rows)


def down(**columns):
    return pd.DataFrame(columns | COUNTS).to_csv(index=False)


def long(**columns):
    table = pd.DataFrame(columns | COUNTS).melt(list(columns), var_name="region", value_name="n")
    return table.to_csv(index=False)


def layouts(labels, title="week"):
    return across(["District", *labels]), down(**{title: labels}), long(**{title: labels})


@pytest.mark.parametrize(
    "form",
    [
        "{y}W{w}",
        "W{w} {y}",
        "Semana {w:02} de {y}",
        "SE {w}/{y}",
        "Epi week {w}, {y}",
        "{w}. KW {y}",
        "{y}年第{w}週",
        "{y}년 {w}주",
        "{y} EW{w:02}",
        "{y}-W{w:02} ({a:%d %b} - {b:%d %b})",
        "2022/23 W{w}",
        "W{w} {a} - {b}",
        "Week {w} ({a:%d/%m/%Y} - {b:%d/%m/%Y})",
        "Week {w}: {a}",
        "{a}/{b}",
        "{a} to {b}",
        "{a:%d.%m.%Y}–{b:%d.%m.%Y}",
        "{a:%m/%d/%Y}-{b:%m/%d/%Y}",
        "{a:%d/%m} - {b:%d/%m/%Y}",
        "{a:%d %b} - {b:%d %b %Y}",
        "{a:%b %d} - {b:%b %d, %Y}",
        "w/c {a:%d/%m/%Y}",
    ],
)
def test_labels_of_weeks(read, form):
    labels = [
        form.format(y=a.isocalendar().year, w=a.isocalendar().week, a=a, b=a + timedelta(6))
        for a in MONDAYS
    ]
    for text in layouts(labels):
        result = read(text, weeks="iso")
        assert (result.times, result.counts, result.cases.period) == (DATES, COUNTS, 7)
        assert not result.warnings


@pytest.mark.parametrize(
    ("labels", "first"),
    [
        (["2-8 Jan 2023", "9-15 Jan 2023", "16 - 22 Jan 2023"], "2023-01-02"),
        (["Jan 2-8, 2023", "Jan 9-15, 2023", "Jan 16-22, 2023"], "2023-01-02"),
        (["2023SunW1", "2023SunW2", "2023SunW3"], "2023-01-01"),
        (["2023WedW1", "2023WedW2", "2023WedW3"], "2023-01-04"),
    ],
)
def test_short_ranges_and_weeks_from_other_days(read, labels, first):
    result = read(line("week", "A", "B") + "".join(line(label, 1, 2) for label in labels))
    assert (result.times[0], result.cases.days.tolist()) == (first, [0, 7, 14])


YEARS = [2022] * 3 + [2023] * 3
ONCE = [2022, "", "", 2023, "", ""]
WORDED = [f"Sem {week}" for week in WEEKS]


@pytest.mark.parametrize(
    "text",
    [
        down(Year=ONCE, Week=WEEKS),
        down(Year=[2022, *[""] * 5], Week=WEEKS),
        long(Year=ONCE, Week=WORDED),
        long(Season=["2022-2023"] * 6, Week=WEEKS),
        long(season=["2022-23"] * 6, week=WEEKS),
        down(Saison=["22/23"] * 6, Semaine=WEEKS),
        down(season=["2022/23"] * 6, year=YEARS, week=WEEKS),
        across(["", *ONCE], ["District", *WEEKS]),
        across(["", "", "", "", 2023, "", ""], ["District", *WEEKS]),
        across(["", "", 2022, "", "", 2023, ""], ["District", *WEEKS]),
        across(["District", *YEARS], ["", *WORDED]),
        across(["Year", *YEARS], ["Week", *WEEKS]),
        across(["District", *WEEKS], ["", *ONCE]),
        across(["Measles"], ["", "2022/23", *[""] * 5], ["District", *WORDED]),
        long(Ano=YEARS, SE=WEEKS),
        across(["District", *(f"Measles W{w} {y}" for y, w in zip(YEARS, WEEKS, strict=True))]),
        across(["District", *DATES], ["Week", *WEEKS]),
        "District,Year,1,2,3,50,51,52,53\n"
        "North,2022,,,,1,4,2,\nNorth,2023,5,3,6,,,,\nSouth,2022,,,,7,9,8,\nSouth,2023,6,9,5,,,,",
        "Season,District,W50,W51,W52,W1,W2,W3\n2022/23,North,1,4,2,5,3,6\n,South,7,9,8,6,9,5",
    ],
    ids=lambda text: text[:30],
)
def test_the_year_may_stand_apart(read, text):
    result = read(text, weeks="iso")
    assert (result.times, result.counts, result.warnings) == (DATES, COUNTS, set())


@pytest.mark.parametrize("form", ["%b-%y", "%y-%b", "%B %Y", "%Y-%m", "%b %y", "%Y年%m月"])
def test_labels_of_months(read, form):
    months = pd.date_range("2022-10-01", periods=6, freq="MS")
    names = list(months.strftime("%b"))
    for text in (
        *layouts([month.strftime(form) for month in months], "month"),
        across(["", *ONCE], ["District", *names]),
        down(Year=ONCE, Month=names),
    ):
        result = read(text)
        assert (result.times, result.counts) == (list(months.strftime("%Y-%m-%d")), COUNTS)


def test_days_without_a_year_are_not_taken_for_months(refusal):
    for days in (pd.date_range("2023-01-01", "2023-12-31"), pd.date_range("2023-01-29", periods=6)):
        rows = "".join(line(day, 1, 2) for day in days.strftime("%b-%d"))
        assert "Add the year" in refusal(line("date", "A", "B") + rows)


def test_days_across_under_a_year_and_a_month(read):
    rows = "A,2023,2,1,2,,\nA,2023,1,3,4,5,6\nB,2023,2,7,8,,\nB,2023,1,9,9,9,9"
    result = read("Town,Year,Month,27,28,29,30\n" + rows)
    assert (result.times[-2:], result.counts["A"]) == (
        ["2023-02-27", "2023-02-28"],
        [3, 4, 5, 6, 1, 2],
    )


@pytest.mark.parametrize("form", ["{}", "W{}", "Semana {:02}", "S{:02}", "KW {}", "第{}週", "Wk{}"])
def test_weeks_with_no_year_keep_their_order_and_draw_a_warning(read, form):
    for numbers, expected in ((range(1, 7), set()), (WEEKS, {"new_year"})):
        for text in layouts([form.format(number) for number in numbers]):
            result = read(text, fill_zeros=True)
            assert (result.counts, result.warnings) == (COUNTS, {"step_numbers"} | expected)
            assert "''" not in result.notes["step_numbers"]


def test_months_with_no_year(read):
    for text in layouts(["Oct", "Nov", "Dec", "Jan", "Feb", "Mar"], "month"):
        result = read(text)
        assert (result.counts, result.warnings) == (COUNTS, {"step_numbers", "new_year"})


@pytest.mark.parametrize(
    "text",
    [
        down(week=sorted(WEEKS)),
        down(Year=[2022] * 6, Week=WEEKS),
        across(["District", 1, 10, 11, 2, 3, 4]),
    ],
)
def test_weeks_are_not_reordered_in_silence(read, text):
    assert "new_year" in read(text, weeks="iso").warnings


@pytest.mark.parametrize("seed", range(12))
def test_any_run_of_seasons_keeps_its_weeks(read, seed):
    rng = np.random.default_rng(seed)
    opening = rng.choice([27, 36, 40])
    first = date.fromisocalendar(rng.integers(2012, 2022), opening, 1)
    days = [first + timedelta(7 * week) for week in range(rng.integers(30, 150))]
    days = days[: len(days) - (len(days) % 52 < 14) * 14]  # a few summer weeks settle nothing
    rows = []
    for number, (year, week, _) in enumerate(day.isocalendar() for day in days):
        year -= week < opening
        rows.append(line(f"{year}/{year + 1}", week, number, 1))
    result = read(line("season", "week", "A", "B") + "".join(rows), weeks="iso")
    assert (result.times, result.counts["A"]) == ([*map(str, days)], [*range(len(days))])


def test_sites_and_regions_named_like_times_stay_regions(read):
    assert read("site,1,2,3\nS1,4,5,6\nS2,7,8,9").counts == {"S1": [4, 5, 6], "S2": [7, 8, 9]}
    text = "date,W1,W2,March,May\n2023-01-02,1,2,3,4\n2023-01-03,5,6,7,8"
    assert read(text).regions == ["W1", "W2", "March", "May"]
