"""One table, in the many ways that people save it."""

import bz2
import gzip
import io
import lzma
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
import xarray as xr

from bayesdisc import InputError, read_cases

PLAIN = "date,region,cases\n2020-03-13,A,0\n2020-03-13,B,2\n2020-03-14,A,3\n2020-03-14,B,1400\n"
HEADER, BODY = PLAIN.split("\n", 1)
COUNTS = {"A": [0, 3], "B": [2, 1400]}
TIMES = ["2020-03-13", "2020-03-14"]
LONG = pd.read_csv(io.StringIO(PLAIN), parse_dates=["date"])
WIDE = LONG.pivot(index="date", columns="region", values="cases")


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name.replace("_", "."), text)
    return content.getvalue()


def workbook(merge=(), **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cells in merge:
            sheet.merge_cells(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()


ROWS = [list(LONG.columns), *LONG.values.tolist()]
SAVED = {
    "mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "old mac": PLAIN.replace("\n", "\r"),
    "doubled returns": PLAIN.replace("\n", "\r\r\n"),
    "semicolons": PLAIN.replace(",", ";").replace("1400", "1.400,0"),
    "stated separator": "sep=;\n" + PLAIN.replace(",", ";"),
    "aligned": PLAIN.replace(",", "   "),
    "markdown": "|date|region|cases|\n|---|---|---|\n"
    + "".join(f"| {line.replace(',', ' | ')} |\n" for line in BODY.splitlines()),
    "spaces and quotes": PLAIN.replace(",", ", ").replace("1400", '"1,400"'),
    "title": "Cases, by day, by region, 2020\n\n" + PLAIN,
    "details": "Source:,Ministry\nDate:,2020-04-01\nRows,4\n\n" + PLAIN,
    "comments": "# one, two, three\n# four\n" + PLAIN,
    "tags": f"{HEADER}\n#date,#adm1+name,#affected\n{BODY}",
    "units": f"{HEADER}\n(day),,persons\n{BODY}",
    "groups": f"Key,,Value\n{PLAIN}",
    "footnotes": PLAIN + '\n* Provisional\nSource: WHO, 2020, table 3, 4\n"Two\nlines"\n',
    "total row": PLAIN + "Total,,1405\n",
    "repeated header": PLAIN.replace("2020-03-14,A", f"{HEADER}\n2020-03-14,A"),
    "empty rows and columns": ",,,,\n" + "".join(f",{line},\n \n" for line in PLAIN.splitlines()),
    "loud header": " DATE , Region,CASES \n" + BODY,
    "no header": BODY,
    "saved index": LONG.to_csv(),
    "row names of R": HEADER + "".join(f"\n{n + 1},{r}" for n, r in enumerate(BODY.split())),
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
    "zip": zipped(readme_txt="About", cases_csv=PLAIN),
    "parquet": LONG.to_parquet(),
    "wide parquet": WIDE.to_parquet(),
    "excel": workbook(About=[["Weekly report"], ["Contact", "us"]], Data=[["Title"], [], *ROWS]),
    "excel in a zip": zipped(cases_xlsx=workbook(Data=ROWS)),
    "merged dates": workbook(merge=["A2:A3", "A4:A5"], Data=ROWS),
    "pandas": LONG,
    "filtered pandas": LONG.set_axis([7, 3, 9, 20]),
    "indexed pandas": LONG.set_index(["date", "region"]),
    "series": LONG.set_index(["region", "date"])["cases"],
    "typed pandas": LONG.convert_dtypes().astype({"region": "category"}),
    "time zone": WIDE.tz_localize("Asia/Tokyo"),
    "periods": WIDE.to_period("D"),
    "wide pandas": WIDE.rename_axis(index=None, columns=None),
    "transposed pandas": WIDE.T,
    "polars": pl.from_pandas(LONG),
    "lazy polars": pl.from_pandas(WIDE.reset_index()).lazy(),
    "array": xr.DataArray(WIDE),
    "transposed array": xr.DataArray(WIDE).T.rename(date="when", region="where"),
    "dataset": xr.DataArray(WIDE).to_dataset(name="cases"),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_reads_the_same(read, form):
    result = read(SAVED[form])
    assert (result.counts, result.times) == (COUNTS, TIMES)


@pytest.mark.parametrize(
    ("form", "code"),
    [
        ("title", "title_rows"),
        ("tags", "tag_rows"),
        ("total row", "other_rows"),
        ("excel", "sheet"),
    ],
)
def test_what_is_skipped_is_noted(read, form, code):
    assert code in read(SAVED[form]).notes


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Bogotá", "Côte d’Ivoire"]),
        ("cp1250", ["Łódzkie", "Świętokrzyskie"]),
        ("cp1251", ["Москва", "Свердловская область"]),
        ("gbk", ["北京市", "湖北省"]),
        ("cp932", ["北海道", "東京都"]),
    ],
)
def test_code_pages_are_guessed_with_a_warning(read, encoding, names):
    data = PLAIN.replace("A", names[0]).replace("B,", names[1] + ",").encode(encoding)
    assert read(data, encoding=encoding).regions == names
    guessed = read(data)
    assert guessed.regions == names
    assert "encoding" in guessed.warnings


def test_an_unsettled_code_page_is_asked_for(refusal):
    message = refusal(PLAIN.replace("A", "北京").encode("gbk"))
    assert "as gbk it has '北京'" in message
    assert "--encoding" in message


def test_a_stray_byte_does_not_spoil_utf8(read):
    data = PLAIN.replace("A", "Aé").encode().replace("é".encode(), b"\xe9", 1)
    assert read(data).counts["Aé"] == [0, 3]


def test_sheets_and_members_are_picked_by_name(read, refusal):
    other = [*ROWS[:-1], [date(2020, 3, 14), "B", 9]]
    book, archive = workbook(One=ROWS, Two=other), zipped(a_csv=PLAIN, b_csv=PLAIN[:-3])
    assert "'One' and 'Two'. Pick one with --sheet" in refusal(book)
    assert read(book, sheet="two").counts["B"] == [2, 9]
    assert "Nearest: 'Two'" in refusal(book, sheet="Twoo")
    assert "--sheet" in refusal(archive)
    assert read(archive, sheet="b.csv").counts["B"] == [2, 14]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (b"", "is empty"),
        (HEADER, "no data under its header"),
        (PLAIN.replace("1400", "1,400"), "row 5 has 4 fields"),
        (PLAIN.replace(",B,2", ",Korea, South,2"), "row 3 has 4 fields"),
        (PLAIN.replace(",B,2", ',"B,2'), "row 3: a quotation mark"),
        (PLAIN.replace(",A,0", ',"A,0').replace(",A,3", ',A",3'), "row 2: a quotation mark"),
        (gzip.compress(PLAIN.encode())[:-9], "damaged"),
        (SAVED["excel"][:-40], "damaged"),
        (SAVED["parquet"][:-9], "Parquet"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook"),
        (b"<!DOCTYPE html><p>Not found", "web page"),
        (b'[{"date": 1}]', "JSON"),
        (bytes(range(256)) * 9, "binary"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_broken_files_are_refused_by_name(refusal, source, expected):
    message = refusal(source)
    assert message.startswith("cases.csv")
    assert expected in message


def test_a_row_cut_short_is_a_warning(read):
    result = read(PLAIN.removesuffix(",1400\n"))
    assert result.counts["B"] == [2, None]
    assert "row 5" in result.notes["short_rows"]


def test_row_numbers_count_titles_and_empty_lines(refusal):
    assert "row 9, column 'cases'" in refusal(f"Title\n\n{PLAIN}\n2020-03-15,B,x1")


def test_bad_paths(tmp_path):
    (tmp_path / "cases.csv").write_text(PLAIN)
    for source, expected in [
        (tmp_path / "case.csv", "Nearest: 'cases.csv'"),
        (tmp_path, "folder"),
        ("https://example.invalid/a.csv", "Download"),
        (np.zeros((3, 3)), "ndarray"),
        (xr.DataArray(np.zeros((2, 2, 2))), "needs two"),
    ]:
        with pytest.raises(InputError, match=expected):
            read_cases(source, kind="incidence")
