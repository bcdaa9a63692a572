"""Any table reads back the same in any form, and any bytes give `Cases` or `InputError`."""

import gzip
import io
from datetime import date

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from bayesdisc import Cases, InputError, read_cases

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)

NAMES = [
    *("NA", "007", "New York", "Korea, South", "Côte d’Ivoire", "東京都", "May", "a;b", 'O"Hare'),
    *("=1+1", "<script>", "[bold]", "$x_$", "a/b", "Region 1", "Death Valley", "None", "X"),
]
DATE_FORMATS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d %b %Y", "%Y-%m-%dT18:00:00Z", "%Y%m%d"]


@st.composite
def tables(draw):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=5, unique=True))
    first, step = draw(st.dates(date(1990, 1, 1), date(2040, 1, 1))), draw(st.sampled_from([1, 7]))
    times = pd.date_range(first, periods=draw(st.integers(4, 8)), freq=f"{step}D", name="date")
    counts = st.integers(0, 30) | st.integers(0, 10**7)
    column = st.lists(counts | counts | st.none(), min_size=len(times) - 1, max_size=len(times) - 1)
    columns = {name: [draw(counts), *draw(column)] for name in names}
    return pd.DataFrame(columns, times, dtype="Int64").rename_axis(columns="region")


@st.composite
def saved(draw, table):
    date_format = draw(st.sampled_from(DATE_FORMATS))
    frame = table.set_axis(table.index.strftime(date_format))
    layout = draw(st.sampled_from(["long", "wide", "across"]))
    frame = frame.T.reset_index() if layout == "across" else frame.reset_index()
    if layout == "long":
        frame = frame.melt("date", value_name="cases")
        frame = frame[draw(st.permutations(list(frame.columns)))]
    frame = frame.iloc[draw(st.permutations(range(len(frame))))]
    options = {"dayfirst": date_format.startswith("%d")}
    container = draw(st.sampled_from(["text", "text", "text", "frame", "parquet", "excel"]))
    if container == "frame":
        return frame, options
    if container == "parquet":
        return frame.to_parquet(index=False), options
    if container == "excel" and "=1+1" not in table:  # The writer would make that a formula.
        frame.to_excel(content := io.BytesIO(), index=False, startrow=draw(st.integers(0, 2)))
        return content.getvalue(), options
    text = frame.to_csv(
        index=False,
        sep=draw(st.sampled_from(",;\t")),
        quoting=draw(st.sampled_from([0, 1])),
        na_rep=draw(st.sampled_from(["", "NA"])),
        lineterminator="\n",
    )
    text = draw(st.sampled_from(["", "Weekly report\n\n"])) + text
    text += draw(st.sampled_from(["", "\nSource: the ministry\n"]))
    text = text.replace("\n", draw(st.sampled_from(["\n", "\r\n", "\r"])))
    data = text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    return (gzip.compress(data) if draw(st.booleans()) else data), options


@seeded
@given(st.data())
def test_any_table_reads_back_the_same(read, data):
    table = data.draw(tables())
    source, options = data.draw(saved(table))
    result = read(source, **options)
    assert result.times == list(table.index.strftime("%Y-%m-%d"))
    assert result.counts == table.to_dict("list")


PIECES = [
    *(b",", b",", b"\n", b"\n", b";", b"\t", b'"', b" ", b"\xff", b"\x00", b"-", b".", b"/", b"#"),
    *(b"date", b"week", b"year", b"region", b"cases", b"Total", b"A", b"NA", b"<5", "²٣".encode()),
    *(b"0", b"1", b"53", b"2020", b"43902", b"2020-03-13", b"1/2/20", b"2020-W53", b"9" * 20),
]
SEEDS = [
    b"date,region,cases\n2020-03-13,A,1\n2020-03-13,B,2\n2020-03-14,A,3\n2020-03-14,B,4\n",
    b"year,week,A,B\n2020,52,1,2\n2020,53,3,4\n2021,1,5,6\n",
    b"region,3/13/20,3/14/20,3/15/20\nA,1,2,3\nB,4,5,6\n",
    b"",
]


@st.composite
def damaged(draw):
    data = draw(st.sampled_from(SEEDS))
    for piece in draw(st.lists(st.sampled_from(PIECES) | st.binary(max_size=4), max_size=8)):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + piece + data[at + draw(st.integers(0, 10)) :]
    return data


@settings(seeded, max_examples=400)
@given(
    damaged() | st.binary(),
    st.sampled_from(["incidence", "cumulative", "linelist"]),
    st.sampled_from([{}, {"fill_zeros": True}, {"repeats": "sum"}]),
)
def test_any_bytes_give_cases_or_a_refusal(data, kind, options):
    try:
        outcome = read_cases(io.BytesIO(data), kind=kind, **options)
    except InputError as error:
        outcome = error
    assert isinstance(outcome, Cases) or str(outcome).isprintable()
