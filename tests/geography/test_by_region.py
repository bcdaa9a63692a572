import io

import pandas as pd
import pytest

import bayesdisc as bd
from bayesdisc.cases.imports import read_imports
from bayesdisc.geography.by_region import read_populations

CASES = bd.read_cases(
    pd.DataFrame({"A": [3, 5, 4], "B": [4, 2, 3]}, pd.date_range("2020-03-01", periods=3)),
    kind="incidence",
)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("2020-03-02,B,1", [[0, 0], [0, 1], [0, 0]]),
        ("2020-03-01,B,1\n2020-03-03,B,2", [[0, 1], [0, 0], [0, 2]]),
    ],
)
def test_imports_into_one_region(rows, expected):
    assert read_imports(io.StringIO(f"date,region,cases\n{rows}\n"), CASES).tolist() == expected


def test_an_option_of_the_cases_is_no_remedy_for_another_file():
    with pytest.raises(bd.InputError, match=r"'about 9' is not a number\. Correct the cell"):
        read_populations(io.StringIO("region,population\nA,about 9\nB,7\n"), CASES.regions)
    with pytest.raises(bd.InputError, match=r"--dayfirst.*goes in a specification"):
        read_imports(io.StringIO("date,region,cases\n01/03/2020,A,1\n01/04/2020,B,1\n"), CASES)
