"""The manual's tables say what their result files hold.

A comment above a table names its file; docs/developers/contributing.md gives the syntax.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analyses.daily_looks import LOOKS, false_alarms

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:,\d{3})*(?:\.(\d+))?)(%?)")
COMMENT = re.compile(r"^<!--\s*results:(.*?)-->", re.DOTALL | re.MULTILINE)


def cells_of(line):
    return [cell.strip() for cell in line.split("|")]


def table_after(text):
    """The rows of the first table, without its header."""
    lines = re.search(r"(?:^\|.*\n?)+", text, re.MULTILINE)[0].splitlines()
    return [cells_of(line)[1:-1] for line in lines[2:]]


def claims_in(text):
    """Each comment, with the table below it."""
    text = re.sub(r"^```.*?^```", "", text, flags=re.DOTALL | re.MULTILINE)
    return [(found[1], table_after(text[found.end() :])) for found in COMMENT.finditer(text)]


def chosen_rows(results, rows, table):
    """For each row of the table, the rows of the file that it adds up; None to pass over it."""
    if rows is None:
        return [results.iloc[[at]] for at in range(len(results))]
    key, _, listed = (part.strip() for part in rows.partition("="))
    chosen = []
    for entry in cells_of(listed) if listed else [row[0] for row in table]:
        names = entry.split(" & ")
        found = results[results[key].astype(str).isin(names)]
        assert not entry or len(found) == len(names), f"{len(found)} rows have {key} = {entry}"
        chosen.append(found if entry else None)
    return chosen


def values_of(rows, column):
    column = re.sub(r"band\((\w+)\)", r"\1, \1_lower, \1_upper", column)
    return [np.sum(rows.eval(each.strip()).to_numpy()) for each in column.split(",")]


def agrees(cell, values):
    """Is each value in the cell, in order, and rounded correctly to the digits that it shows?"""
    for words in (each for each in values if isinstance(each, str)):
        if words.lower() not in cell.lower():
            return False
        cell = cell.lower().replace(words.lower(), "", 1)
    numbers = [each for each in values if not isinstance(each, str) and not np.isnan(each)]
    shown = NUMBER.findall(cell.replace("−", "-"))
    return len(shown) == len(numbers) and all(
        abs(float(digits.replace(",", "")) - value * (100 if percent else 1))
        <= 0.5 * 10 ** -len(decimals) + 1e-9
        for (digits, decimals, percent), value in zip(shown, numbers, strict=True)
    )


def disagreements(comment, table, root=ROOT):
    file, *lines = re.sub(r"\n +", " ", comment.strip()).splitlines()
    keys = {key: value.strip() for key, value in (line.split(":", 1) for line in lines)}
    assert {"columns"} <= keys.keys() <= {"columns", "rows", "where"}, f"Keys: {list(keys)}"
    results = pd.read_csv(root / file.strip())
    if "where" in keys:
        results = results.query(keys["where"])
    chosen, columns = chosen_rows(results, keys.get("rows"), table), cells_of(keys["columns"])
    assert len(chosen) == len(table), f"The table has {len(table)} rows, not {len(chosen)}"
    assert any(columns) and len(columns) <= len(table[0]), f"Columns: {columns}"
    return [
        f"{row[0]}: the page has {cell!r}, and {column} is {values}"
        for row, rows in zip(table, chosen, strict=True)
        for cell, column in zip(row, columns, strict=False)
        if rows is not None and column and not agrees(cell, values := values_of(rows, column))
    ]


@pytest.mark.parametrize(
    ("comment", "table"),
    [
        pytest.param(comment, table, id=f"{page.name}-{Path(comment.split()[0]).name}")
        for page in PAGES
        for comment, table in claims_in(page.read_text("utf-8"))
    ],
)
def test_a_table_agrees_with_its_result_file(comment, table):
    assert disagreements(comment, table) == []


def test_the_false_alarms_of_daily_looks_agree_with_their_result_file():
    counted = false_alarms(pd.read_csv(LOOKS, index_col=["seed", "time"]))
    page = (ROOT / "docs/evidence/simulations.md").read_text("utf-8")
    table = table_after(page[page.index("| A false alarm |") :])
    cells = [cell for row in table for cell in row[1:]]
    for cell, values in zip(cells, counted.to_numpy().tolist(), strict=True):
        assert agrees(cell, values), values


@pytest.mark.parametrize(
    ("row", "wrong"),
    [
        ("| a | 0.80 [−0.1, 1,234] | 80% |", 0),
        ("| a | 0.81 [−0.1, 1,234] | 80% |", 1),
        ("| a | 0.80 [0.1, 1,234] | 81% |", 2),
        ("| a | 0.80 | |", 2),
        ("| b | | 0% |", 1),
    ],
)
def test_a_wrong_or_missing_figure_would_fail(row, wrong, tmp_path):
    (tmp_path / "x.csv").write_text("name,x,x_lower,x_upper\nb,,,\na,0.8048,-0.12,1234.4\n")
    page = f"<!-- results: x.csv\nrows: name\ncolumns: name | band(x) | x -->\n\n|||\n|-|\n{row}\n"
    [(comment, table)] = claims_in(page)
    assert len(disagreements(comment, table, tmp_path)) == wrong
