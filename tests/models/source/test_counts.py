"""Counts in every form, and inputs that are refused."""

import numpy as np
import pandas as pd
import pytest
from small_map import PLACES, SOURCE, TRAVEL, daily_counts, fit, read, without_source

import bayesdisc as bd
from bayesdisc.models.source.inputs import SourceInputs
from bayesdisc.models.source.options import SourceOptions

NEW = daily_counts().drop(columns=SOURCE)


def inputs_of(cases, **options):
    return SourceInputs.of(cases, SourceOptions(places=PLACES, **options))


def test_new_cases_running_totals_and_a_line_list_agree():
    cells = NEW.rename_axis(index="date", columns="region").stack()
    lines = cells.index.repeat(cells.astype(int)).to_frame(index=False)
    new, *others = (
        inputs_of(cases)
        for cases in (read(NEW), read(NEW.cumsum(), "cumulative"), read(lines, "linelist"))
    )
    np.testing.assert_array_equal(new.steps.counts.sum(axis=0), NEW.sum())
    for other in others:
        order = [other.regions.index(name) for name in new.regions]
        np.testing.assert_array_equal(other.steps.counts[:, order], new.steps.counts)
        np.testing.assert_allclose(other.steps.exposure[:, order], new.steps.exposure)


def test_a_gap_loses_new_cases_and_only_delays_a_running_total():
    new, totals = NEW.copy(), NEW.cumsum()
    new.iloc[10:18, 0] = totals.iloc[10:18, 0] = np.nan
    lost, delayed = inputs_of(read(new)).steps, inputs_of(read(totals, "cumulative")).steps
    assert lost.counts[:, 0].sum() == new.iloc[:, 0].sum()
    share = NEW.iloc[10:18].sum().sum() / NEW.sum().sum()
    assert lost.exposure[:, 0].sum() == pytest.approx(1 - share, abs=0.05)
    assert delayed.counts[:, 0].sum() == NEW.iloc[:, 0].sum()
    assert delayed.exposure[:, 0].sum() == pytest.approx(1)
    assert not delayed.seen[:, 0].all()


def test_a_backlog_counts_and_a_revision_is_taken_off():
    totals = NEW.cumsum().iloc[12:].copy()
    totals.iloc[-1, 0] = totals.iloc[-2, 0] - 2
    steps = inputs_of(read(totals, "cumulative")).steps
    np.testing.assert_array_equal(steps.counts.sum(axis=0), totals.iloc[-1])
    assert steps.counts.min() == 0


@pytest.mark.parametrize("days", [1, 2, 5, 11, 37, 60])
def test_finer_steps_nest_in_those_of_the_likelihood(days):
    inputs = inputs_of(read(daily_counts(days).iloc[:, :4] + 1))
    assert set(inputs.steps.last_rows) <= set(inputs.steps_of(40).last_rows)


def test_unlisted_places_have_no_data_or_no_case_and_excluded_ones_no_data():
    cases = read(daily_counts().iloc[:, :6]).select(exclude=[SOURCE])
    assert len(inputs_of(cases).no_data) == 7
    zero = inputs_of(cases, unlisted="zero")
    assert zero.no_data.tolist() == [0]
    assert not zero.steps.counts[:, 5:].any()
    assert zero.steps.seen[:, 5:].all()
    assert inputs_of(cases, unlisted="zero", no_data="Maple").no_data.tolist() == [0, 11]


def test_a_region_that_is_no_place_does_no_harm_once_it_is_left_out():
    cases = read(NEW.assign(Unknown=1))
    assert "not_a_place" in cases.notes["code"].tolist()
    result = fit(cases.select(exclude="Unknown"), unlisted="zero", no_data=[SOURCE], draws=5)
    assert "Unknown" not in " ".join(result.warnings)


@pytest.mark.parametrize("counts", [NEW.resample("7D").sum(), NEW.sum().to_frame(NEW.index[-1]).T])
def test_weekly_counts_and_a_single_report_name_the_source(counts):
    assert fit(read(counts)).sources().index[0] == SOURCE


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"places": PLACES.rename(index={"Birch": "Birchh"})}, "lack 'Birch'.*Birchh"),
        ({"places": pd.concat([PLACES, PLACES.iloc[:1] + 1])}, "Alder"),
        ({"places": PLACES.assign(population=0)}, "population"),
        ({"places": None, "model": "source"}, "needs a map"),
        ({"source": "Aldr"}, "source: no place is.*Alder"),
        ({"no_data": ["Aldr"]}, "no_data: no place is.*Alder"),
        ({"no_data": ["Birch"]}, "is in the counts"),
        ({"source": 3}, "name of one place"),
        ({"unlisted": "none"}, "no_data"),
        ({"generation_time": -1}, "generation_time must be greater than 0"),
        ({"detection_window": -4}, "detection_window must be greater than 0"),
        ({"travel_per_day": 0}, "travel_per_day must be greater than 0"),
        ({"travel_per_day": 1, "travel": None}, "there is no travel"),
        ({"priors": {"seeding_sprad": 1}}, "seeding_spread"),
        ({"prior_p_hidden": 1}, "between 0 and 1"),
        ({"alpha": 0.1}, "no use for alpha"),
        ({"estimate": "map"}, "Leave out estimate"),
        ({"imported": read(NEW + 1)}, "imported"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(bd.InputError, match=message):
        bd.discover(without_source(), **{"places": PLACES, "travel": TRAVEL} | arguments)


def test_too_few_cases_and_prevalence_are_refused():
    two = NEW * 0
    two.iloc[3, :2] = 1
    for counts in (NEW * 0, two):
        with pytest.raises(bd.InputError, match=r"Too few cases.*later --end"):
            inputs_of(read(counts))
    with pytest.raises(bd.InputError, match="these counts are prevalence"):
        inputs_of(read(NEW, "prevalence"))
