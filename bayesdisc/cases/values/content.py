"""What each column of a table holds, judged from a sample of its cells."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from bayesdisc.cases.table import Ints, Table
from bayesdisc.cases.values.date_formats import looks_like_date
from bayesdisc.cases.values.numbers import is_missing, looks_like_count

Content = Literal["empty", "number", "date", "text"]

_CONTENTS: tuple[Content, ...] = ("empty", "number", "date", "text")
_SAMPLE_CELLS = 20_000


def _classify(text: str) -> int:
    if is_missing(text):
        return 0
    return 2 if looks_like_date(text) else 1 if looks_like_count(text) else 3


def column_contents(table: Table) -> list[Content]:
    """Give the commonest content of each column, so that a footnote or a typo does not decide."""
    width = len(table.names)
    height = min(len(table), max(20, min(400, _SAMPLE_CELLS // width)))
    sample = table.take(np.linspace(0, len(table) - 1, height).astype(int)).stack(range(width))
    classes = np.array([_classify(text) for text in sample.texts])[sample.codes]
    contents = []
    for position, cells in enumerate(classes.reshape(width, height)):
        if not cells.any():
            distinct = table.column(position).values[:400].to_pylist()
            cells = np.array([_classify(text) for text in distinct])
        votes = np.bincount(cells, minlength=4)
        votes[0] = 0
        contents.append(_CONTENTS[votes.argmax()])
    return contents


def holding(contents: list[Content], *wanted: Content, besides: list[int]) -> list[int]:
    taken = set(besides)
    return [at for at, content in enumerate(contents) if content in wanted and at not in taken]


def varies(table: Table, position: int) -> bool:
    return sum(map(bool, table.column(position).values[:3].to_pylist())) > 1


def is_row_counter(table: Table, position: int) -> bool:
    """Tell whether a column only counts up, as a saved index does."""
    texts = [cell.strip() for cell in table.cells[position][:50].to_pylist()]
    if not all(re.fullmatch(r"[0-9]{1,9}", text) for text in texts):
        return False
    steps = np.diff([int(text) for text in texts])
    return bool((steps > 0).all() and 2 * (steps == 1).sum() >= len(steps))


def combine_codes(first: Ints, second: Ints) -> Ints:
    """Number the distinct pairs, in order of first appearance."""
    return pd.factorize(first.astype(np.int64) * (int(second.max(initial=0)) + 1) + second)[0]


def count_distinct(codes: Ints) -> int:
    return int(np.count_nonzero(np.bincount(codes)))


def first_rows(codes: Ints) -> Ints:
    """Give the row at which each code from zero up first appears."""
    rows = np.zeros(int(codes.max(initial=-1)) + 1, dtype=np.intp)
    rows[codes[::-1]] = np.arange(len(codes))[::-1]
    return rows
