import io
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from bayesdisc import DataWarning, InputError
from bayesdisc.geography.by_region import read_matrix

REGIONS = ["NA", "Bern", "01"]
LINKS = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
TRAVEL = [[9, 1.234, 0], [2, 0, 3], [0, 0, 0]]
TRIPS = [("NA", "NA", 9), ("NA", "Bern", 1.234), ("Bern", "NA", 2), ("Bern", "01", 3)]


def matrix(source, what="links", regions=REGIONS):
    source = io.StringIO(source) if isinstance(source, str) else source
    return read_matrix(source, regions, what=what).tolist()


@pytest.mark.parametrize(
    "source",
    [
        LINKS,
        np.array(LINKS, dtype=bool),
        pd.DataFrame(LINKS),
        pd.DataFrame(LINKS, REGIONS, REGIONS).iloc[::-1],
        pd.DataFrame(LINKS, REGIONS, REGIONS).reset_index(),
        pd.DataFrame(LINKS, columns=REGIONS),
        pd.DataFrame({"a": ["NA", "01"], "b": "Bern"}),
        nx.Graph([("NA", "Bern", {"weight": 5}), ("Bern", "01"), ("Bern", "Other")]),
        nx.DiGraph([("NA", "Bern"), ("01", "Bern")]),
        ",01,bern,NA,Other\n01,,1,0,1\nBern,1,-,1,0\nNA,0,1,0,7\nOther,1,0,7,0",
        "Borders\n\nregion;NA;Bern;01\nNA;0;1;0\nBern;1;0;1\n01;0;1;0",
        "origin,destination\nNA,Bern\nBern,NA\n01,Bern\nOther,01",
        "NA,Bern\n01,Bern",
        "a,b,link\nNA,Bern,TRUE\nNA,01,FALSE\n01,Bern,TRUE",
    ],
    ids=lambda source: type(source).__name__,
)
def test_forms_of_links(source):
    assert matrix(source) == LINKS


@pytest.mark.parametrize(
    "source",
    [
        pd.DataFrame(TRAVEL, REGIONS, REGIONS),
        pd.DataFrame(TRAVEL, REGIONS, REGIONS).to_csv(),
        pd.DataFrame(TRAVEL, REGIONS, REGIONS).to_csv(sep=";", decimal=","),
        pd.DataFrame(TRIPS),
        pd.DataFrame(TRIPS).to_csv(index=False, header=False),
        pd.DataFrame(TRIPS, columns=["from", "to", "trips"]).iloc[:, ::-1].to_csv(),
        nx.DiGraph([(a, b, {"weight": weight}) for a, b, weight in TRIPS]),
    ],
    ids=lambda source: type(source).__name__,
)
def test_travel_keeps_its_direction_and_diagonal(source):
    assert matrix(source, "travel") == TRAVEL


@pytest.mark.parametrize(
    "source",
    [",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0", "a,b\n0,1\n1,2", "0,1\n1,2", nx.path_graph(3)],
)
def test_regions_may_be_numbers(source):
    assert matrix(source, regions=["0", "1", "2"]) == LINKS


@pytest.mark.parametrize(
    ("source", "what", "expected"),
    [
        ("a,b\nNA,Berne\n01,Berne", "links", "for 'Bern'. Nearest: 'Berne'"),
        (nx.Graph([("NA", "Bern")]), "links", "no node for '01'"),
        (np.eye(2), "links", "shape"),
        (np.eye(3), "links", "no link to itself"),
        (np.triu(LINKS), "links", "symmetric"),
        (np.array(LINKS) * 2, "links", "0 or 1"),
        (-np.eye(3), "travel", "negative"),
        (np.full((3, 3), np.nan), "travel", "from NA to Bern is missing"),
        ("a,b\nNA,Bern\n01,Bern", "travel", "volume"),
        (nx.path_graph(REGIONS), "travel", "'weight'"),
        ("a,b,n\nNA,Bern,1\nNA,Bern,2\n01,NA,1", "travel", "rows 2 and 3"),
        (",NA,Bern,01\nNA,0,x1,0\nBern,1,0,1\n01,0,1,0", "travel", "row 2, column 'Bern'"),
    ],
)
def test_bad_matrices(source, what, expected):
    with pytest.raises(InputError, match=expected):
        matrix(source, what)


@pytest.mark.parametrize("place", [1, 3])
def test_a_square_may_name_its_rows_in_any_column(place):
    table = pd.DataFrame(TRAVEL, columns=REGIONS)
    table.insert(place, "region", REGIONS)
    assert matrix(table[::-1].to_csv(index=False), "travel") == TRAVEL
    assert matrix(table, "travel") == TRAVEL


def test_an_edge_lost_to_a_misspelling_draws_a_warning():
    regions, edges = ["Zürich", "Bern"], "from,to,trips\nZürich,Bern,5\nBern,{},7\n"
    with pytest.warns(DataWarning, match="'Zurich' .like 'Zürich'"):
        assert matrix(edges.format("Zurich"), "travel", regions) == [[0, 5], [0, 0]]
    with warnings.catch_warnings(action="error"):
        matrix(edges.format("Basel"), "travel", regions)
