"""Links, travel, populations and imports for the regions of the cases, as people keep them."""

import contextlib
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from bayesdisc import DataWarning, InputError, read_cases, read_travel
from bayesdisc.cases.imports import read_imports
from bayesdisc.geography.by_region import read_matrix, read_populations

WORDS = ["Ash", "New York", "York", "Köln", "NA", "NO", "東京", "Lee, Iowa", "Bay"]


def list_forms(links, rng):
    names = list(links.index)
    codes = {name: 900 + number for number, name in enumerate(names)}
    near = {name: list(links.index[links[name] > 0]) for name in names}
    pairs = pd.DataFrame([(a, b) for a in names for b in [a, *near[a]]], columns=["a", "b"])
    wide = pd.DataFrame.from_dict(near, orient="index").rename_axis("district")
    mark = rng.choice(["; ", "|"] if "Lee, Iowa" in names else [", ", ";", " / "])
    cells = pd.DataFrame({"region": names, "borders": [mark.join(near[name]) for name in names]})
    yield links.to_csv()
    yield links.astype(bool).to_csv(sep="\t")
    yield links.replace(0, np.nan)
    yield pairs.set_axis(["Var1", "Var2"], axis=1).to_csv()
    yield pairs.to_csv(header=False, index=False)
    yield pd.DataFrame(
        {
            "County Name": pairs["a"],
            "County GEOID": pairs["a"].map(codes),
            "Neighbor Name": pairs["b"],
            "Neighbor GEOID": pairs["b"].map(codes),
            "Length": 1234.5,
        }
    ).to_csv(sep="|", index=False)
    yield links.stack().rename_axis(["from", "to"]).rename("adjacent").to_csv()
    yield wide.add_prefix("n").to_csv()
    yield wide.add_prefix("Neighbour ").reset_index()
    yield wide.to_csv(header=False)
    yield "region\tneighbors\n" + "\n".join("\t".join([name, *near[name]]) for name in names)
    yield cells.to_csv(index=False)
    yield cells.assign(n=links.sum().to_numpy())[["region", "n", "borders"]].to_csv()
    yield cells.assign(borders=list(near.values())) if "Lee, Iowa" not in names else cells


@pytest.mark.parametrize("seed", range(16))
def test_any_links_read_back(seed, file):
    rng = np.random.default_rng(seed)
    size = rng.integers(4, 8)
    names = rng.choice(WORDS if seed % 4 else np.arange(101, 110).astype(str), size, False).tolist()
    upper = np.triu(rng.random((size, size)) < 0.4, 1) | np.eye(size, k=1, dtype=bool)
    links = pd.DataFrame((upper | upper.T).astype(int), names, names)
    for number, source in enumerate(list_forms(links, rng)):
        regions = names[: size - number % 2][::-1]
        matrix = read_matrix(file(source), regions, what="adjacency")
        assert matrix.tolist() == links.loc[regions, regions].to_numpy().tolist(), source


REGIONS = ["Ash", "Bay", "Cove"]
TRAVEL = pd.DataFrame([[0, 1200, 30], [2100, 0, 0], [5, 60, 0]], REGIONS, REGIONS)
LONG = TRAVEL.stack().rename_axis(["a", "b"]).rename("n").reset_index().query("n > 0")
CODES = {"Ash": 11, "Bay": 12, "Cove": 13}
CODED = LONG.assign(a_id=LONG["a"].map(CODES), b_id=LONG["b"].map(CODES))


@pytest.mark.parametrize(
    "source",
    [
        LONG.set_axis(["start_name", "end_name", "n"], axis=1)
        .assign(date="2020-02-14")
        .iloc[:, ::-1],
        LONG.assign(start_date="2020-02-10", end_date="2020-02-16").to_csv(),
        LONG.set_axis(["Var1", "Var2", "Freq"], axis=1).to_csv(),
        LONG[["b", "a", "n"]].set_axis(["destinazione", "provenienza", "flusso"], axis=1),
        LONG.set_axis(["origin", "destination", "2019"], axis=1).to_csv(index=False),
        LONG.to_csv(index=False) + "Ash,Abroad,many\nAbroad,Mars,-1\nAbroad,Mars,2",
        CODED[["a_id", "a", "b_id", "b", "n"]].to_csv(index=False),
        CODED.rename(columns={"a_id": "from", "b_id": "to"}),
        TRAVEL.T.rename_axis("To / From").to_csv(),
        TRAVEL.T.rename_axis(columns="origin"),
        ",Origin,,\n" + TRAVEL.T.to_csv(),
        TRAVEL.replace(0, np.nan),
        TRAVEL.to_csv()[1:],
        TRAVEL.set_axis([1, 2, 3]).to_csv(),
        LONG[["b", "a", "n"]].set_axis(["tozone", "fromzone", "n"], axis=1),
        TRAVEL.rename(columns=CODES)
        .assign(id=CODES.values())
        .set_index("id", append=True)
        .to_csv(),
    ],
    ids=lambda source: type(source).__name__,
)
def test_travel_among_the_regions(source, file):
    matrix = read_matrix(file(source), REGIONS, what="travel")
    assert matrix.tolist() == TRAVEL.to_numpy().tolist()


@pytest.mark.parametrize(
    ("text", "what", "expected"),
    [
        ("a\tb\tn\nAsh\tBay\t600\nBay\tCove\t1.050", "travel", "1050 or about 1.*decimal mark"),
        ("a,b\nAsh,X\nBay,Y\nCove,Z", "links", "joins two"),
        ("a,b,km\nAsh,Bay,40\nBay,Cove,9", "links", "0 or 1"),
        ("a,b,link\nAsh,Bay,1\nBay,Ash,0\nBay,Cove,1", "links", "rows 2 and 3"),
        (",Ash,Bay,Cove\nAsh,,x,\nBay,x,,1\nCove,,1,", "links", "'x' is not a link"),
    ],
)
def test_what_has_two_readings_is_refused(text, what, expected, file):
    with pytest.raises(InputError, match=expected):
        read_matrix(file(text), REGIONS, what=what)


def test_regions_in_a_column_that_was_not_read_draw_a_warning(file):
    with pytest.warns(DataWarning, match="Did not read 'also'"):
        read_matrix(file("region,next,also\nAsh,Bay,Cove\nBay,Cove,"), REGIONS, what="links")


@pytest.mark.parametrize(
    ("text", "regions"),
    [
        ("Ash,500\nBay,2020", REGIONS[:2]),
        ("name,Density (pop/km2),Residents\nAsh,1.5,500\nBay,9.5,2020", REGIONS[:2]),
        ("name,Pop. per km²,Total\nAsh,1.5,500\nBay,9.5,2020", REGIONS[:2]),
        ("name,Male pop,Mid-year population\nAsh,250,500\nBay,990,2020", REGIONS[:2]),
        ("District name,2021\nAsh,500\nBay,2020\nSea,0\nSea,n/a", REGIONS[:2]),
        (",id,name,pop\n1,2,Ash,500\n2,1,Bay,2020", ["2", "1"]),
        ("place,code,population,x\nAsh,A1,500,3\nBay,B1,2020,4", ["A1", "B1"]),
        ("g,size\n7,500\n8,2020\n9,1", ["7", "8"]),
        ("land,state,county,pop\nUS,Iowa,Lee,500\nUS,Utah,Lee,2020", ["Lee, Iowa", "Lee, Utah"]),
        ("state,county,pop\nIowa,Lee,500\nUtah,Bay,2020", ["Lee, Iowa", "Bay"]),
        ("500,Ash\n2020,Bay", REGIONS[:2]),
        ("name,popden,tot\nAsh,1.5,500\nBay,9.5,2020", REGIONS[:2]),
        ("Gebiet;Einwohner\nAsh;500\nBay;2.020", REGIONS[:2]),
    ],
)
def test_populations(text, regions, file):
    assert read_populations(file(text), regions).tolist() == [500, 2020]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("region,Population density\nAsh,1.5\nBay,9.5", "None is clearly the population"),
        ("region,year,pop\nAsh,2020,5\nAsh,2021,6\nBay,2020,7", "differ in 'year'"),
        ("region,pop\nAsh,5\nBey,7", "no row for 'Bay'. Nearest: 'Bey'"),
    ],
)
def test_bad_populations(text, expected, file):
    with pytest.raises(InputError, match=expected):
        read_populations(file(text), REGIONS[:2])


@pytest.mark.parametrize("text", ["r,pop65,Total\nAsh,5,50\nBay,7,70", "r,pop\nAsh,5.5\nBay,7.25"])
def test_a_doubtful_population_draws_a_warning(text, file):
    with pytest.warns(DataWarning, match="population_column"):
        read_populations(file(text), REGIONS[:2])


@pytest.mark.parametrize("seed", range(6))
def test_any_bytes_give_a_value_or_an_input_error(seed, file):
    rng = np.random.default_rng(seed)
    texts = [TRAVEL.to_csv(), LONG.to_csv(), "r,n1,n2\nAsh,Bay,Cove\nBay,Ash,\n"]
    texts += ['r,near\nAsh,"Bay, Cove"\n', "state,r,pop\nX,Ash,1\nX,Bay,2\nY,Cove,3\n"]
    values = []
    for text in texts * 6:
        content = np.frombuffer(text.encode(), np.uint8).copy()
        content[rng.integers(len(content), size=2)] = rng.choice(list(b',,\n\n"01-.e \xff'), 2)
        for what in ("travel", "links"):
            with contextlib.suppress(InputError):
                values.append(read_matrix(file(content.tobytes()), REGIONS, what=what))
        with contextlib.suppress(InputError):
            values.append(read_populations(file(content.tobytes()), REGIONS))
    assert values and all(len(each) == 3 and (each >= 0).all() for each in values)


def test_too_many_places_are_refused_before_their_matrix_is_made(file):
    text = "from,to,n\n" + "".join(f"P{n},Q{n},5\n" for n in range(10_000))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="20,000 places, and the limit is 10,000"):
            read_travel(file(text))
        assert tracemalloc.get_traced_memory()[1] < 50e6  # the matrix would take 3,200 MB
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("title", "frequency", "label", "kind", "warns"),
    [
        ("week", "W", lambda p: p.start_time.strftime("%G-W%V"), "incidence", False),
        ("week", "W", lambda p: p.start_time.strftime("%G-W%V"), "cumulative", False),
        ("week", "W-SAT", str, "incidence", False),
        ("week_start", "W-SAT", lambda p: p.start_time.date(), "incidence", False),
        ("Week ending", "W-MON", lambda p: p.end_time.date(), "incidence", False),
        ("month", "M", str, "incidence", False),
        ("date", "D", str, "incidence", False),
        ("date", "W", lambda p: p.start_time.date(), "incidence", True),
        ("date", "W-SAT", lambda p: p.end_time.date(), "incidence", True),
    ],
)
def test_each_import_lands_in_the_period_that_holds_it(title, frequency, label, kind, warns):
    periods = pd.period_range("2021-03-10", periods=5, freq=frequency)
    counts = pd.DataFrame({title: map(label, periods), "A": [5, 9, 9, 12, 13], "B": 7})
    days = pd.date_range("2021-02-20", "2021-08-10")
    imports = pd.DataFrame({"date": days, "region": "B", "cases": np.arange(len(days)) % 5 + 1})
    expected = imports.groupby(days.to_period(frequency))["cases"].sum()[periods]
    cases = read_cases(counts, kind=kind)
    with pytest.warns(DataWarning, match="imports_between") if warns else contextlib.nullcontext():
        assert read_imports(imports, cases).T.tolist() == [[0] * 5, expected.tolist()]


def test_imports_of_a_region_that_was_left_out():
    counts = pd.DataFrame({"A": [5, 3], "B": [4, 6]}, pd.date_range("2021-03-01", periods=2))
    cases = read_cases(counts, kind="incidence", exclude="A")
    assert read_imports(counts - 2, cases).tolist() == [[2], [4]]
    with pytest.warns(DataWarning, match="Left out 18 of the 18"):
        read_imports(counts.shift(9, "D"), read_cases(counts, kind="incidence"))
