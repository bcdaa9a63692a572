import io

import numpy as np
import pandas as pd
import pytest

from bayesdisc import DataWarning, InputError
from bayesdisc.geography import great_circle_km, read_places

HEADER = "place,population,latitude,longitude\n"
HAITI = [(18.54, -72.34), (19.76, -72.2), (19.45, -72.69), (18.19, -73.75), (18.23, -72.53)]
ITALY = [(45.46, 9.19), (41.89, 12.48), (40.85, 14.27), (45.07, 7.69), (44.49, 11.34)]


def workbook(frame):
    frame.to_excel(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    "form",
    [
        lambda t: t,
        lambda t: t.rename_axis(None),
        lambda t: t.reset_index(),
        lambda t: t.reset_index().to_csv(),
        lambda t: t.reset_index().iloc[:, ::-1].to_csv(index=False),
        lambda t: t.to_csv(sep=";", decimal=",").encode("cp1252"),
        lambda t: t.to_csv(sep="\t", lineterminator="\r\n").encode("utf-16"),
        lambda t: f"Census of 2020\n\n{t.to_csv()}Total,531050,,\nSource: made up\n",
        lambda t: t.assign(**{"Pop. density": 2.5}).set_axis(
            ["Inhabitants", "Lat", "Long_", "Pop. density"], axis=1
        ),
        lambda t: t.assign(population=["400,000", "130,000", "1,050"]).to_csv(),
        lambda t: t.assign(latitude=["47.377 N", "46°56'52.8\"N", "22.5° S"]).to_csv(),
        lambda t: t.assign(population=[400, 130, 1.05]).rename(
            columns={"population": "Population (thousands)"}
        ),
        workbook,
    ],
)
def test_forms_of_one_table(form, towns, file):
    pd.testing.assert_frame_equal(read_places(file(form(towns))), towns)


@pytest.mark.parametrize("seed", range(20))
def test_any_table_reads_back(seed, file):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 5)
    names = rng.choice(
        ["NA", "001", "1", "N/A", "Köln", "a, b", "None", "東京", "1e3"], size, False
    )
    columns = {
        "population": rng.integers(1, 10**9, size).astype(float),
        "latitude": rng.uniform(-90, 90, size).round(rng.integers(6)),
        "longitude": rng.uniform(-180, 180, size).round(rng.integers(6)),
    }
    table = pd.DataFrame(columns, pd.Index(names.tolist(), name="place"))
    sep, decimal = [",.", ";,", "\t."][seed % 3]
    text = table.reset_index().sample(frac=1, axis=1, random_state=seed)
    read = read_places(file(text.to_csv(sep=sep, decimal=decimal, index=False)))
    pd.testing.assert_frame_equal(read, table)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A,5\nB,7", {"A": 5, "B": 7}),
        ("region,Total,Pop. density\nA,5,1.5\nB,7,2.5", {"A": 5, "B": 7}),
        ("region,2020\nA,5\nB,7", {"A": 5, "B": 7}),
        ("fips,name,pop\n01,A,5\n02,B,7", {"A": 5, "B": 7}),
        ("fips,pop\n01,5\n02,7", {"01": 5, "02": 7}),
        (
            "state,county,population\nUp,Lee,1\nDown,Lee,2\nDown,Bay,3",
            {"Lee, Up": 1, "Lee, Down": 2, "Bay": 3},
        ),
    ],
)
def test_columns_are_told_apart(text, expected, file):
    assert read_places(file(text))["population"].to_dict() == expected


def test_a_guessed_population_draws_a_warning(file):
    with pytest.warns(DataWarning, match="'size' was taken"):
        read_places(file("place,size\nA,5\nB,7"))


def test_longitudes_past_the_date_line_are_wrapped(file):
    places = read_places(file(HEADER + "Suva,9,-18,178\nApia,4,-14,188"))
    assert places["longitude"].tolist() == [178, -172]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (HEADER + "A,5,1,2\nB,5,3,4\n a ,6,5,6", "rows 2 and 4: 'a' is listed more than once"),
        (HEADER + "A,5,1,2\nB,0,3,4", "population of 'B' is 0"),
        (HEADER + "A,5,1,2\nB,,3,4", "population of 'B' is missing"),
        (HEADER + "A,many,x1,y1\nB,5,3,4", "row 2, column 'population': 'many' is not a number"),
        (HEADER + "A,600,1,2\nB,1.050,3,4", "may be 1050 or about 1"),
        (HEADER + "A,5,1,2\nB,5,127,37", "'B'.*impossible. They look swapped"),
        (HEADER + "A,5,1,2\nB,5,50,4000", "'B'.*impossible. Give decimal degrees"),
        (HEADER + "A,5,1,2\nB,5,3 E,4 N", "'3 E' is not a latitude"),
        (HEADER + "A,5,1,2\nB,5,,", "lacks a latitude or a longitude for 'B'"),
        (HEADER + "A,5,1,2\n,5,3,4", "row 3, column 'place' is empty"),
        ("place,population,latitude\nA,5,1", "a column each"),
        ("place,density\nA,5\nB,6", "None is clearly the population"),
        ("place,pop2010,pop2020\nA,5,6", "could each be the population"),
        ("place,population\n" + "".join(f"P{n},5\n" for n in range(10_001)), "limit is 10,000"),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_tables(text, expected, file):
    with pytest.raises(InputError, match=expected):
        read_places(file(text))


@pytest.mark.filterwarnings("error::bayesdisc.DataWarning")
def test_swapped_coordinates_that_are_possible():
    def read(positions, titles):
        return read_places(pd.DataFrame(positions, list("ABCDE"), titles).assign(population=5))

    for positions in (HAITI, ITALY):
        read(positions, ["latitude", "longitude"])
    with pytest.raises(InputError, match="look swapped"):  # in Antarctica
        read(HAITI, ["longitude", "latitude"])
    with pytest.warns(DataWarning, match="look swapped"):  # around the Red Sea
        read(ITALY, ["longitude", "latitude"])


def test_distances_equal_the_haversine_formula():
    north, east = np.random.default_rng(0).uniform([-90, -180], [90, 180], (40, 2)).T
    a, b = np.radians([north, east])[:, :, None]
    half = np.sin((a - a.T) / 2) ** 2 + np.cos(a) * np.cos(a.T) * np.sin((b - b.T) / 2) ** 2
    distances = great_circle_km(north, east)
    np.testing.assert_allclose(distances, 2 * 6371.0088 * np.arcsin(np.sqrt(half)), atol=1e-3)
    assert (distances == distances.T).all()


def test_the_real_tables_read_as_pandas_reads_them(real_data):
    for path in sorted(real_data.glob("outbreaks/*/places.csv")):
        expected = pd.read_csv(path, dtype={"place": str, "population": float}, na_filter=False)
        pd.testing.assert_frame_equal(read_places(path), expected.set_index("place"))
