"""Exports with two header rows, mixed periods, ids and error cells, and raw line lists."""

import io
import zipfile
from datetime import date, timedelta

import openpyxl
import pandas as pd
import pytest

DAYS = [date(2024, 4, 15) + timedelta(7 * week) for week in range(4)]
COUNTS = {"Hill": [3, 1, 4, 2], "Lake": [5, 9, 6, 8]}


def measures(*names):
    """The counts under the first name and zeros under the others, by region and then measure."""
    columns = {
        (region, name): [count * (name == names[0]) for count in counts]
        for region, counts in COUNTS.items()
        for name in names
    }
    return pd.DataFrame(columns, pd.Index(DAYS, name="Date"))


def merged(frame, corner):
    """Write two header rows as a spreadsheet saves merged cells."""
    upper, lower = (frame.columns.get_level_values(level).astype(str) for level in (0, 1))
    top = ",".join([corner, *upper.where(~upper.duplicated(), "")])
    return f"{top}\n,{','.join(lower)}\n{frame.to_csv(header=False)}"


def two_header_forms(frame):
    by_date = frame.stack(0, future_stack=True).unstack(0).rename_axis("District")
    for table, corner in ((frame, "Date"), (by_date, "District")):
        for either in (table, table.swaplevel(axis=1)):
            either = either.sort_index(axis=1)
            either.to_excel(workbook := io.BytesIO())
            yield from (either, either.to_csv(), merged(either, corner), workbook.getvalue())


@pytest.mark.parametrize("names", [("Cases", "Deaths"), ("Casos", "Óbitos", "CFR %")])
def test_a_measure_under_each_region_or_date(read, names):
    for source in two_header_forms(measures(*names)):
        result = read(source)
        assert (result.counts, result.times) == (COUNTS, [*map(str, DAYS)])
        assert read(source, count=names[1]).counts == dict.fromkeys(COUNTS, [0] * 4)


def test_measures_of_unknown_meaning_are_asked_for(read, refusal):
    frame = measures("C", "D")
    assert "--count" in read(merged(frame, "Date")).notes["two_headers"]
    by_date = frame.stack(0, future_stack=True).unstack(0).swaplevel(axis=1).sort_index(axis=1)
    assert "'C' and 'D'" in refusal(merged(by_date, "District"))
    for text in (merged(frame, "Date"), merged(by_date, "District")):
        assert read(text, count="C").counts == COUNTS


def test_a_measure_beside_each_week(read):
    text = "Town,W1 cases,W1 deaths,W2 cases,W2 deaths\nA,4,0,5,1\nB,6,1,7,0"
    assert read(text).counts == {"A": [4, 5], "B": [6, 7]}


def test_a_measure_that_only_one_region_has(read):
    text = "Date,A,,B\n,Cases,Deaths,Cases\n2024-04-15,1,0,2\n2024-04-16,3,0,4"
    assert read(text).counts == {"A": [1, 3], "B": [2, 4]}


def table(**columns):
    """The counts in a long table, with a column from each function of the region and the day."""
    rows = [
        {name: cell(region, day) for name, cell in columns.items()} | {"cases": count}
        for region, counts in COUNTS.items()
        for day, count in zip(DAYS, counts, strict=True)
    ]
    return pd.DataFrame(rows)


@pytest.mark.parametrize(
    ("key", "name", "ids"),
    [
        ("orgunituid", "orgunitname", ["Rp268JB6Ne4", "cDw53Ej8rju"]),
        ("ou", "facility", ["ImspTQPwCqd", "fdcSuOvgoji"]),
        ("location", "name", ["L0041", "L0042"]),
    ],
)
def test_a_name_is_preferred_to_an_id(read, key, name, ids):
    columns = {key: lambda r, _: ids[r == "Lake"], name: lambda r, _: r, "date": lambda _, d: d}
    assert read(table(**columns)).counts == COUNTS


def test_the_measures_of_one_place_are_not_regions(read, refusal):
    text = "Country,date,spec_total,flu_a\n" + "".join(f"Fiji,{day},40,3\n" for day in DAYS)
    assert "'Country' holds one region" in refusal(text)
    assert read(text, count="flu_a").counts == {"Fiji": [3] * 4}
    islands = read(text.replace("spec_total,flu_a", "Ba,Ra"))
    assert (islands.regions, "one_region" in islands.warnings) == (["Ba", "Ra"], True)
    assert "not_a_place" in read("what,2024-04-15,2024-04-16\nCases,4,5\nDeaths,0,1").warnings


def test_columns_with_week_in_their_title_need_not_be_times(read):
    frame = table(
        Area=lambda r, _: r,
        **{
            "MMWR Year": lambda *_: 2024,
            "MMWR Week": lambda _, d: d.isocalendar().week,
            "Cum YTD MMWR Year": lambda _, d: d.day,
        },
    )
    result = read(frame.rename(columns={"cases": "Current week"}), count="Current week")
    assert (result.counts, result.times[0], result.warnings) == (COUNTS, "2024-04-14", set())


def periods(start=lambda _, d: d, end=lambda _, d: d + timedelta(6), **others):
    return table(region=lambda r, _: r, date_from=start, date_to=end, **others)


def test_rows_of_one_length_draw_no_warning(read):
    assert not read(periods()).warnings
    assert not read(periods(end=lambda _, d: d + timedelta(7))).warnings
    assert not read(periods(start=lambda *_: DAYS[0]), "cumulative", date="date_to").notes.get(
        "mixed_periods"
    )


def test_a_month_among_weeks(read):
    frame = periods(unit=lambda *_: "week").drop(index=7)
    frame.loc[6, ["date_to", "unit"]] = [DAYS[2] + timedelta(29), "month"]
    notes = read(frame).notes
    assert "row 7 (Lake) covers 30 days, not 7" in notes["mixed_periods"]
    assert "--where 'unit=week'" in notes["mixed_periods"]
    assert "--fill-zeros" not in notes["not_reported"]
    ranges = frame.assign(week=frame["date_from"].astype(str) + "/" + frame["date_to"].astype(str))
    assert "mixed_periods" in read(ranges[["week", "region", "cases"]]).warnings


def test_running_totals_among_new_cases(read, refusal):
    frame = periods(start=lambda r, d: DAYS[0] if r == "Lake" else d, total=lambda r, _: r > "K")
    note = read(frame).notes["mixed_periods"]
    assert "(Lake)" in note and "running totals" in note
    assert "--where" not in note  # It would lose Lake.
    assert "(Hill)" in read(frame, "cumulative", date="date_to").notes["mixed_periods"]
    assert "--kind cumulative" in read(frame[4:], date="date_to").notes["mixed_periods"]
    assert "mixed_periods" not in read(frame, date="date_to", exclude="Lake").notes
    message = refusal(frame, date="date_from")
    assert "differ in 'date_to'" in message and "--repeats" not in message


@pytest.mark.parametrize(("order", "advice"), [(1, "last"), (-1, "first")])
def test_revised_counts_are_not_to_be_added_up(read, refusal, order, advice):
    final = table(region=lambda r, _: r, date=lambda _, d: d, as_of=lambda _, d: d + timedelta(9))
    frame = pd.concat([final.assign(as_of=final["date"], cases=0), final])[::order]
    message = refusal(frame, date="date")
    assert "differ in 'as_of'" in message and f"--repeats {advice}" in message
    assert read(frame, date="date", repeats=advice).counts == COUNTS


@pytest.mark.parametrize("levels", [("cases", "deaths"), ("All ages", "0-4")])
def test_what_must_not_be_added_is_not_offered(refusal, levels):
    base = table(region=lambda r, _: r, date=lambda _, d: d)
    frame = pd.concat([base.assign(type=levels[0]), base.assign(type=levels[1], cases=0)])
    assert "--repeats" not in refusal(frame)


def test_a_bad_count_names_its_region(refusal):
    frame = table(region=lambda r, _: r, date=lambda _, d: d).assign(cases=[*range(7), -1])
    message = refusal(frame, "cumulative")
    assert "--exclude 'Lake'" in message and "--kind incidence" not in message
    assert "(Lake)" in refusal(frame.assign(cases=[*range(7), "many"]))


def line_list(*extra, header="id,onset,district", tail=""):
    rows = [f"P{n},{13 + n % 4}/05/2024,{'AB'[n % 2]}{tail}" for n in range(24)]
    return "\n".join([header, *rows[:10], *extra, *rows[10:]])


LISTED = {"A": [6, 0, 6, 0], "B": [0, 6, 0, 6]}


@pytest.mark.parametrize("year", [2023, 2025, 2042, 2004])
def test_a_mistyped_year_in_a_line_list(read, year):
    text = line_list(f"X,14/05/{year},A")
    note = read(text, "linelist").notes["stray_date"]
    assert "row 12" in note and "--start 2024-05-13 --end 2024-05-16" in note
    assert read(text, "linelist", start="2024-05-13", end="2024-05-16").counts == LISTED


@pytest.mark.parametrize("day", ["31/04/2024", "2024-02-30", "14/05/202", "00/00/0000", "14/05"])
def test_an_impossible_date_in_a_line_list(read, refusal, day):
    result = read(line_list(f"X,{day},A"), "linelist")
    assert result.counts == LISTED
    assert "row 12" in result.notes["impossible_date"]
    assert "row 12" in refusal(line_list(*[f"X,{day},A"] * 5), "linelist")


def test_cases_with_neither_date_nor_place_are_not_footnotes(read):
    text = line_list("X1,,,31", header="id,onset,district,age", tail=",40")
    result = read(text + "\nX2,,,\nX3,NA,,8\nData are provisional, and may change", "linelist")
    assert result.counts == LISTED
    assert "3 rows" in result.notes["no_date"]


def test_districts_that_share_a_name(read):
    text = line_list("X,14/05/2024,A,West", header="id,onset,district,state", tail=",East")
    note = read(text, "linelist", region="district").notes["shared_name"]
    assert "--region 'district' --region 'state'" in note
    assert read(text, "linelist", region=["district", "state"]).regions == [
        *("A, East", "A, West", "B")
    ]
    assert not read(text, "linelist", region="state").warnings
    assert not read(text.replace("West", "EAST"), "linelist", region="district").warnings


@pytest.mark.parametrize("home", ["Ward", "Village", "Place of residence", "County"])
@pytest.mark.parametrize("away", ["Country visited", "Place of infection", "travel_country"])
def test_a_case_is_counted_where_it_lives(read, home, away):
    text = line_list(header=f"id,onset,{home},{away}", tail=",Peru").replace("B,Peru", "B,Chad", 3)
    assert read(text, "linelist").counts == LISTED


def test_a_place_of_travel_alone_is_not_taken_in_silence(read):
    text = line_list(header="id,onset,Country of travel,sex", tail=",F")
    assert "region_column" in read(text, "linelist").warnings


def workbook(*cells, saved=None):
    book = openpyxl.Workbook()
    book.active.append(["Made up"])
    sheet = book.create_sheet("Counts & more")
    sheet.append(["date", "A", "B"])
    for day, cell in zip(DAYS, cells, strict=True):
        sheet.append([day, 1, cell])
    book.save(content := io.BytesIO())
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(copy := io.BytesIO(), "w") as new:
        for part in old.namelist():
            new.writestr(part, old.read(part).replace(*saved) if saved else old.read(part))
    return copy.getvalue()


def test_error_cells_and_unsaved_formulas_are_not_zeros(read):
    result = read(workbook("#DIV/0!", None, "#N/A", "=1+1"), fill_zeros=True)
    assert result.counts["B"] == [None, 0, None, None]
    assert "'#DIV/0!'" in result.notes["missing_marks"]
    assert "row 5" in result.notes["unsaved_formulas"]


def test_a_formula_saved_as_empty_text_is_empty(read):
    content = workbook(5, "#REF!", 6, "=T(0)", saved=(b'r="C5"', b'r="C5" t="str"'))
    assert read(content, fill_zeros=True).counts["B"] == [5, None, 6, 0]
