import contextlib
import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayesdisc import DataWarning, InputError
from bayesdisc.geography import read_places, read_travel

PLACES = ["NA", "Bern", "01"]
SQUARE = pd.DataFrame([[9, 1200, 0], [2.5, 0, 3], [7, 0, 0]], PLACES, PLACES)


def long(square):
    rows = square.rename_axis(index="origin", columns="destination").stack()
    return rows[rows > 0].rename("volume").reset_index()


LONG = long(SQUARE)
CODES = {"NA": "X1", "Bern": "X2", "01": "X3"}
CODED = LONG.assign(origin_code=LONG["origin"].map(CODES), to_code=LONG["destination"].map(CODES))


@pytest.mark.parametrize(
    "source",
    [
        SQUARE,
        SQUARE.iloc[::-1],
        SQUARE.reset_index(),
        SQUARE.reset_index().to_csv(),
        SQUARE.to_csv(index=False),
        SQUARE.to_csv(sep=";", decimal=","),
        SQUARE.assign(Remarks="checked").to_csv(),
        SQUARE.replace(0, np.nan).to_csv(),
        SQUARE.rename_axis("from \\ to").to_csv(),
        SQUARE.T.rename_axis("Destination \\ Origin").to_csv(),
        xr.DataArray(SQUARE.T.rename_axis(index="destination", columns="origin")),
        LONG,
        LONG.set_index(["origin", "destination"]),
        LONG.to_csv(),
        LONG.iloc[:, ::-1].to_csv(index=False),
        LONG.to_csv(index=False, header=False),
        LONG.to_csv(index=False).replace("1200.0", '"1,200"') + "Total,,1221.5\nSource: made up",
        LONG.set_axis(["Var1", "Var2", "Freq"], axis=1).to_csv(),
        LONG.set_axis(["origen", "destino", "viajes"], axis=1).set_axis([20200214] * 5).to_csv(),
        LONG.assign(distance_km=40, year=2020).rename(columns={"volume": "pax"}),
        CODED.iloc[:, ::-1].to_csv(index=False),
        LONG.pivot(index="origin", columns="destination", values="volume"),
        pd.crosstab(*(LONG[end] for end in LONG), aggfunc="sum", margins=True).to_csv(),
        nx.from_pandas_edgelist(
            LONG.rename(columns={"volume": "weight"}), "origin", "destination", True, nx.DiGraph
        ),
    ],
    ids=lambda source: type(source).__name__,
)
def test_forms_of_one_matrix(source, file):
    travel = read_travel(file(source))
    assert list(travel.index) == list(travel.columns)
    assert sorted(travel.index) == sorted(PLACES)
    assert travel.loc[PLACES, PLACES].to_numpy().tolist() == SQUARE.to_numpy().tolist()
    pd.testing.assert_frame_equal(read_travel(travel), travel)


@pytest.mark.parametrize("table", [SQUARE, LONG.set_index("origin")], ids=["square", "long"])
def test_as_spreadsheets_and_windows_save_it(table, file):
    table = table.rename(index={"Bern": "Zürich"}, columns={"Bern": "Zürich"})
    table = table.replace("Bern", "Zürich")
    table.to_excel(workbook := io.BytesIO(), startrow=2)
    header, _, body = table.to_csv().partition("\n")
    for saved in (
        workbook.getvalue(),
        table.to_csv(lineterminator="\r\n").encode("utf-8-sig"),
        table.to_csv(sep="\t", lineterminator="\r\n").encode("utf-16"),
        f"sep=;\r\n{table.to_csv(sep=';', decimal=',')}".encode("cp1252"),
        f"Trips a day\n\n{header}\n{',(people)' * header.count(',')}\n{body},,\nSource: made up",
    ):
        pd.testing.assert_frame_equal(read_travel(file(saved)), read_travel(table))


@pytest.mark.parametrize("seed", range(30))
def test_any_matrix_reads_back(seed, file):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 9)
    words = ["NA", "001", "7", "Köln", "a, b", "None", "東京", "March", "Home", "To"]
    names = rng.choice(words if seed % 4 else list("123456789"), size, False).tolist()
    volumes = rng.lognormal(3, 3, (size, size)).round(rng.choice([0, 2, 6]))
    volumes = volumes * (rng.random((size, size)) < rng.random()) + np.roll(np.eye(size), 1, 0)
    square = pd.DataFrame(volumes.round(6), names, names)
    sep, decimal = [",.", ";,", "\t."][seed % 3]
    for source in (
        square.to_csv(sep=sep, decimal=decimal),
        square.replace(0, np.nan).to_csv(sep=sep, decimal=decimal),
        long(square).to_csv(sep=sep, decimal=decimal, index=seed % 2 == 0),
    ):
        np.testing.assert_allclose(read_travel(file(source)).loc[names, names], square, 1e-14)


@pytest.mark.parametrize("seed", range(4))
def test_any_bytes_give_a_value_or_an_input_error(seed, file, towns):
    rng = np.random.default_rng(seed)
    for text in (SQUARE.to_csv(), LONG.to_csv(index=False), towns.to_csv()) * 12:
        content = np.frombuffer(text.encode(), np.uint8)[: rng.integers(1, 200)].copy()
        content[rng.integers(len(content), size=3)] = rng.choice(list(b',,\n\n"0-.e \xff'), 3)
        for read in (read_travel, read_places):
            with contextlib.suppress(InputError):
                read(file(content.tobytes()))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("to\\from,A,B\nA,0,1\nB,2,0", "rows were read as destinations"),
        ("from,to,trips\nA,B,<5\nB,A,\nA,C,8", "2 unknown or suppressed volumes"),
        (",A,B,C\nA,0,1,2\nB,2,0,3", "not both, for 'C'"),
        ("from,to,trips\nZürich,Bern,5\nBern,Zurich,7", "Zurich"),
    ],
)
def test_what_could_change_a_result_draws_a_warning(text, expected, file):
    with pytest.warns(DataWarning, match=expected):
        read_travel(file(text))


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("from\tto\ttrips\nA\tB\t600\nB\tA\t1.050", "row 3.*may be 1050 or about 1"),
        ("from,to,trips\nA,B,about 9\nB,A,1", "row 2.*'about 9' is not a number"),
        ("from,to,trips\nA,B,-1\nB,A,1", "from A to B is -1"),
        ("day,from,to,trips\n1,A,B,5\n2,A,B,6", "rows 2 and 3: A to B.*differ in 'day'"),
        ("from,to,trips,passengers\nA,B,1,2", "could each be the volume"),
        ("from,to,distance\nA,B,1", "origin, destination and volume"),
        ("from,to,trips\nA,B,1\nB,,2", "row 3 lacks an origin or a destination"),
        (",A,B\nA,0,1\nB,1,0\nB,1,0", "more than one row for 'B'"),
        ("from,to,n\n" + "".join(f"P{n},Q{n},5\n" for n in range(5001)), "limit is 10,000"),
        (nx.path_graph(3), "'weight'"),
        (np.ones((2, 3)), "shape"),
        (np.full((2, 2), np.nan), "from place 1 to place 2 is missing"),
        ({"A": "B"}, "does not hold numbers"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else None,
)
def test_bad_travel(source, expected, file):
    with pytest.raises(InputError, match=expected):
        read_travel(file(source))
