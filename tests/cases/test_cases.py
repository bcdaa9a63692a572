import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayesdisc import Cases, InputError

WEEKS = pd.date_range("2020-03-02", periods=5, freq="7D")


def make(kind="incidence", times=WEEKS, **regions):
    regions = regions or {"A": [0, 1, 6, 2, 0], "B": [3, 3, 3, 3, np.nan], "C": [0, 0, 0, 0, 9]}
    frame = pd.DataFrame(regions, times).rename_axis(index="time", columns="region")
    return Cases(xr.DataArray(frame), kind)


def test_times_are_sorted_and_the_period_is_inferred():
    cases = make(times=WEEKS[::-1])
    assert cases.days.tolist() == [0, 7, 14, 21, 28]
    assert (cases.period, cases.counts[0, 2]) == (7, 9)
    assert cases.select(start="2020-03-30").period == 7


def test_it_cannot_be_changed():
    cases = pickle.loads(pickle.dumps(make().select(exclude="C")))
    with pytest.raises(ValueError, match="read-only"):
        cases.counts.values[0, 0] = 5
    with pytest.raises(AttributeError):
        cases.kind = "prevalence"
    notes = cases.notes
    notes.loc[0, "code"] = "changed"
    assert cases.notes["code"].tolist() == ["regions_dropped"]


def test_select_includes_both_ends_and_notes_what_it_drops():
    cases = make().select(["b", "A"], start="2020-03-09", end=pd.Timestamp("2020-03-23"))
    assert cases.counts.values.T.tolist() == [[3, 3, 3], [1, 6, 2]]
    assert cases.notes["code"].tolist() == ["regions_dropped", "times_dropped"]
    assert make(times=range(5)).select(start=1, end="2").days.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("kind", "least", "kept"),
    [("incidence", 10, ["B"]), ("prevalence", 5, ["A"]), ("cumulative", 3, ["B"])],
)
def test_min_cases_follows_the_kind(kind, least, kept):
    assert make(kind).select(end="2020-03-23", min_cases=least).regions == kept


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"exclude": ["A", "B", "C"]}, "no region left"),
        ({"regions": ["D"]}, "no region 'D'"),
        ({"start": "2021-01-01"}, "runs from 2020-03-02 to 2020-03-30"),
        ({"end": "03/04/2020"}, "Write it as 2020-03-31"),
        ({"end": "2020-02-30"}, "not a date"),
        ({"min_cases": 99}, "the largest has 12"),
    ],
)
def test_bad_selections(options, expected):
    with pytest.raises(InputError, match=expected):
        make().select(**options)


@pytest.mark.parametrize(
    "cases",
    [make().select("A"), make().select(end="2020-03-16"), make(A=0, B=0), make(A=1, B=np.nan)],
    ids=["one region", "three times", "no cases", "one reporting region"],
)
def test_too_little_data_states_the_minimum(cases):
    make().require_enough()
    with pytest.raises(InputError, match="minimum is 2 regions, 4 time steps"):
        cases.require_enough()


def test_bad_arrays_are_refused():
    for build, expected in [
        (lambda: make("linelist"), "kind"),
        (lambda: make(times=[1, 1, 2, 3, 4]), "repeats a time"),
        (lambda: make(times=list("abcde")), "dates or whole step numbers"),
        (lambda: make(A=np.inf), "finite"),
    ]:
        with pytest.raises(InputError, match=expected):
            build()


def test_names_stay_text_in_a_notebook():
    cases = make(**{"<script>": 1, "<b>": 2, "C": 3}).select(exclude="<b>")
    assert "<script>" in repr(cases)
    assert "&lt;script&gt;" in cases._repr_html_()
    assert "<script>" not in cases._repr_html_()
    assert "<b>" not in cases._repr_html_()


def test_the_excluded_regions_add_up_and_survive_pickling(read):
    text = "day,A,B,C,D,E\n1,9,9,9,1,9\n2,9,9,9,1,9\n"
    assert read(text).cases.excluded == []
    cases = read(text, exclude="b").cases.select(regions=["A", "D", "E"]).select(min_cases=5)
    assert cases.regions == ["A", "E"]
    assert pickle.loads(pickle.dumps(cases)).excluded == cases.excluded == ["B", "C", "D"]
