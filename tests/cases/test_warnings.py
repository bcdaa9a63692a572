import subprocess
import sys
import warnings

import pandas as pd
import pytest

import bayesdisc as bd
from bayesdisc.cases.imports import read_imports

FALLING = pd.DataFrame(
    {"A": [1, 5, 4, 9], "B": [0, 2, 3, 7]}, pd.date_range("2020-03-01", periods=4)
)


def test_a_note_that_can_change_a_result_is_a_warning_at_the_caller_s_line():
    with pytest.warns(bd.DataWarning) as caught:
        cases = bd.read_cases(FALLING, kind="cumulative")
    note = cases.notes.set_index("code").loc["falling_cumulative", "message"]
    assert [str(each.message) for each in caught] == [f"{note} [falling_cumulative]"]
    assert caught[0].filename == __file__


def test_sound_counts_and_silenced_codes_warn_of_nothing():
    with warnings.catch_warnings(action="error"):
        assert len(bd.read_cases(FALLING.cummax(), kind="cumulative", exclude="B").notes)
        warnings.filterwarnings("ignore", r".*\[falling_cumulative\]", bd.DataWarning)
        bd.read_cases(FALLING, kind="cumulative")


def test_a_list_of_imports_may_leave_out_the_days_with_none():
    dates = ["2020-03-01", "2020-03-02", "2020-03-04"]
    listed = pd.DataFrame({"date": dates, "region": list("ABA"), "cases": [1, 2, 3]})
    with warnings.catch_warnings(action="error"):
        imports = read_imports(listed, bd.read_cases(FALLING.cummax(), kind="cumulative"))
    assert imports.tolist() == [[1, 0], [0, 2], [0, 0], [3, 0]]


def test_the_command_says_it_once():
    command = [sys.executable, "-m", "bayesdisc", "check", "-", "--kind", "cumulative"]
    text = FALLING.to_csv(index_label="date")
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=True)
    assert done.stderr.count("[falling_cumulative]") == 1
