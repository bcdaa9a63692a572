"""Past a limit, the refusal comes before the memory is asked for."""

import gzip
import io
import tracemalloc
import zipfile

import openpyxl
import pandas as pd
import pytest

from bayesdisc.cases import limits


def test_a_large_file_is_not_opened(refusal, tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    assert "limit of 512 MiB" in refusal(path)


@pytest.mark.parametrize("packing", ["gzip", "zip"])
def test_an_archive_is_measured_without_being_kept(refusal, monkeypatch, packing):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**24)
    content, text = io.BytesIO(), b"1,A,1\n" * 2**22
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("cases.csv", text)
    packed = gzip.compress(text, 1) if packing == "gzip" else content.getvalue()
    tracemalloc.start()
    try:
        assert "unpacks to more than the limit" in refusal(packed)
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


def test_a_far_cell_does_not_allocate_the_sheet(refusal):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "date", 1
    book.save(content := io.BytesIO())
    assert "stray cell" in refusal(content.getvalue())


def test_a_text_shared_by_many_cells_is_measured(refusal):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.writestr("xl/sharedStrings.xml", f"<sst><si><t>{'a' * 10**6}</t></si></sst>")
        archive.writestr("xl/worksheets/sheet1.xml", '<c t="s"><v>0</v></c>' * 1_000)
    assert "unpacks to more" in refusal(content.getvalue())


def test_an_endless_row_is_refused_while_unpacking(refusal):
    assert "in a row" in refusal(gzip.compress(b"a" * 2**20) * 400)


@pytest.mark.parametrize("kind", ["incidence", "linelist"])
def test_dates_a_thousand_years_apart(read, refusal, kind):
    text = "date,region,n\n1020-03-01,A,1\n2020-03-01,A,1\n2020-03-02,B,1"
    assert "rows 2 and 4: the times run from 1020-03-01" in refusal(text, kind)
    assert read(text, kind, start="2020-03-01").times == ["2020-03-01", "2020-03-02"]


def test_the_limit_on_regions_applies_after_selection(read, refusal):
    size = limits.MAX_REGIONS + 1
    frame = pd.DataFrame({"day": 1, "region": [f"R{n}" for n in range(size)], "cases": 1})
    assert "10,001 regions, and the limit is 10,000" in refusal(frame)
    assert read(frame, only=["R1", "R2"]).regions == ["R1", "R2"]


def test_a_sparse_table_is_not_made_dense(refusal):
    frame = pd.DataFrame({"day": range(5_000), "region": [f"R{n}" for n in range(5_000)], "n": 1})
    assert "25,000,000 time steps times regions" in refusal(frame)


def test_limits_on_times_and_columns(refusal):
    assert "time steps" in refusal(pd.DataFrame({"A": 1, "B": 2}, range(limits.MAX_TIMES + 1)))
    assert "columns" in refusal("a," * 30_000 + "\n" + "1," * 30_000)
