"""What a fit says, on outbreaks whose source is known."""

import json
import sys
import warnings
from pathlib import Path

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest
from helpers import picture_texts
from small_map import PLACES, SHORT, SOURCE, TRAVEL, daily_counts, fit, read, without_source

import bayesdisc as bd
from bayesdisc.cli import main
from bayesdisc.compat import interpreted
from bayesdisc.report.source_wording import NO_PROOF
from bayesdisc.report.wording import answer

pytestmark = pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")
VERSION_2 = Path(__file__).parents[2] / "data" / "result-version-2.nc"
TABLES = """summary sources fingerprint origins origins_so_far source_size next_arrivals
    time_series parameters diagnostics predictive_check""".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def hidden():
    return bd.discover(without_source(), places=PLACES, travel=TRAVEL, random_seed=1)


def test_a_source_with_no_data_is_named(hidden):
    sources = hidden.sources()
    assert hidden.converged
    assert hidden.warnings == []
    assert sources.index[0] == SOURCE
    assert sources["p_source"].iloc[0] > 0.7
    assert hidden.p_hidden > 0.9
    assert sources["p_source"].sum() + hidden.p_elsewhere == pytest.approx(1)
    assert sources["has_data"].tolist() == [False] + [True] * 11
    assert hidden.summary().loc[TRAVEL[SOURCE].idxmax(), "flagged"]
    headline, details = answer(hidden)
    assert "very likely hidden. It is most likely Alder" in headline
    assert NO_PROOF in details
    assert "Without a map" not in repr(hidden)


def test_a_source_that_reports_is_not_hidden_and_one_that_reports_zero_is():
    shown, denied = (fit(read(each)) for each in (daily_counts(), daily_counts().assign(Alder=0)))
    assert shown.sources().index[0] == denied.sources().index[0] == SOURCE
    assert shown.p_hidden < 0.1
    assert not shown.summary()["flagged"].any()
    assert shown.origins().loc[SOURCE, "local"] > 0.99
    assert denied.sources().loc[SOURCE, "p_underreports"] > 0.6
    assert denied.summary().loc[SOURCE, "p_too_few"] > 0.95


def test_no_place_is_named_when_cases_follow_population():
    rng = np.random.default_rng(0)
    counts = daily_counts() * 0 + rng.poisson(PLACES["population"] / 1e5, (24, 12))
    result = fit(read(counts))
    assert result.p_elsewhere > 0.5
    headline, details = answer(result)
    assert "No place on the map explains" in headline
    assert "already everywhere" in " ".join(details)


def test_one_seed_gives_one_result():
    first, second = (fit(without_source(), draws=5, tune=0) for _ in range(2))
    pd.testing.assert_frame_equal(first.summary(), second.summary())


def test_the_draws_hold_the_source_and_arviz_leaves_out_a_region(hidden):
    posterior = hidden.idata["posterior"]
    drawn = float((posterior["source"] == 0).mean())
    assert drawn == pytest.approx(hidden.sources().loc[SOURCE, "p_source"], abs=0.05)
    assert "distance_decay" in posterior
    with warnings.catch_warnings(action="ignore"):
        assert az.loo(hidden.idata, pointwise=True).pareto_k.sizes == {"region": 11}


def test_comparison_prefers_the_true_travel_to_a_shuffled_one(hidden):
    shuffled = pd.DataFrame(TRAVEL.to_numpy()[::-1, ::-1], TRAVEL.index, TRAVEL.columns)
    wrong = fit(without_source(), travel=shuffled)
    assert bd.compare({"wrong": wrong, "true": hidden}).table.index[0] == "true"


def test_reweighting_to_another_prior_matches_bayes_rule(hidden):
    table = bd.sensitivity(hidden).table
    odds = 4 * hidden.p_hidden / (1 - hidden.p_hidden)
    assert 0.02 < hidden.p_hidden < 0.98
    assert table.loc["prior_p_hidden = 0.8", "p_hidden"] == pytest.approx(odds / (1 + odds))


def test_replay_follows_each_place():
    timeline = bd.replay(without_source(), every=20, places=PLACES, travel=TRAVEL, **SHORT)
    assert timeline.p_source.shape == (2, 12)
    assert timeline.p_source[SOURCE].iloc[-1] > max(timeline.p_source[SOURCE].iloc[0], 0.7)
    assert "Alder has stood out since" in timeline.verdict
    assert SOURCE in bd.plots.p_source_by_date(timeline).get_legend().get_texts()[0].get_text()


def test_priors_come_from_a_specification_or_a_distribution(tmp_path):
    PLACES.to_csv(tmp_path / "places.csv")
    (path := tmp_path / "model.toml").write_text(
        'version = 1\nmodel = "source"\n[geography]\nplaces = "places.csv"\n'
        "[rates]\ngeneration_time = 3\n[priors]\ndistance_decay = [2.9, 3.1]\n"
    )
    estimates = fit(without_source(), model=path, places=None).parameters()["estimate"]
    assert estimates["generation_time"] == pytest.approx(3)
    assert estimates["distance_decay"] == pytest.approx(3, abs=0.1)
    own = fit(without_source(), priors={"seeding_spread": pm.Uniform.dist(2, 3)})
    assert 2 <= own.idata["posterior"]["seeding_spread"].min() < 2.2


@pytest.mark.slow
def test_a_model_that_the_user_added_to_is_sampled_by_pymc():
    cases, free = without_source(days=8), "count_dispersion"
    fixed = {"seeded_share": 0.3, "seeding_spread": 1, "distance_decay": 2, "onward_spread": 0.02}
    with bd.build_model(cases, places=PLACES, generation_time=5, priors=fixed) as model:
        pm.Normal("survey", pm.math.log(model[free]), 0.01, observed=np.log(3))
    with interpreted():
        result = bd.discover(cases, model=model, random_seed=1, **SHORT | {"draws": 10, "tune": 25})
    assert result.parameters().loc[free, "estimate"] == pytest.approx(3, rel=0.05)
    assert result.sources()["p_source"].sum() + result.p_elsewhere == pytest.approx(1)


def test_a_saved_result_opens_whole(hidden, tmp_path):
    hidden.save(tmp_path / "result.nc")
    loaded = bd.load_result(tmp_path / "result.nc")
    assert repr(loaded) == repr(hidden)
    for name in TABLES:
        tables = getattr(loaded, name)(), getattr(hidden, name)()
        pd.testing.assert_frame_equal(*tables, check_index_type=False, check_dtype=False)


def test_format_version_2_opens_whole_and_its_names_stay_text(tmp_path):
    result, source = bd.load_result(VERSION_2), "<script>$x_$ & {{ 1 }}"
    assert result.cases.excluded == [source]
    assert result.sources().index[0] == source
    assert result.sources()["size"].notna().all()
    assert all(len(getattr(result, name)()) for name in TABLES)
    assert len(bd.sensitivity(result).table) > 10
    result.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<script" not in page
    sections = [page.index(each) for each in ("A map of each", 'id="fingerprint"', 'id="size"')]
    assert sections == sorted(sections)
    (on_map,) = (text for alt, text in picture_texts(page).items() if alt.startswith("A map"))
    assert any(text.startswith(source) for text in on_map)


def test_plots_of_a_network_say_that_there_is_none(hidden):
    for plot in (bd.plots.network, bd.plots.links):
        with pytest.raises(bd.InputError, match="holds no links"):
            plot(hidden)


def test_the_command_writes_the_sources_and_prints_json(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(bd.Result, "report", lambda self, path: path.touch())
    daily_counts().assign(Maple=0).drop(columns=SOURCE).rename_axis("date").to_csv("cases.csv")
    PLACES.to_csv("places.csv")
    TRAVEL.to_csv("travel.csv")
    line = """bayesdisc discover cases.csv --kind incidence --no-data Alder --places places.csv
        --unlisted zero
        --travel travel.csv --travel-per-day 1 --detection-window 3:6 --arrival-days 3 --draws 20
        --max-effort 1 --seed 1 --out fit --json"""
    monkeypatch.setattr(sys, "argv", line.split())
    with pytest.raises(SystemExit, match=r"^0$"):
        main()
    printed = json.loads(capsys.readouterr().out)
    assert printed["sources"][0]["place"] == SOURCE
    assert printed["sources"][0]["size"] == pytest.approx(printed["source_size"][-1]["size"])
    assert printed["source_size"][-1]["time"] == "2021-03-24"
    assert [row["region"] for row in printed["next_arrivals"]] == ["Maple"]
    assert printed["arrival_days"] == 3
    assert pd.read_csv("fit/sources.csv")["place"][0] == SOURCE


@pytest.mark.parametrize(
    ("file", "source", "end", "least"),
    [("h1n1_2009_who", "Mexico", "2009-05-10", 0.8), ("sars_2003_who", "China", "2003-04-11", 0.4)],
)
def test_real_sources_are_named_on_the_world_map(real_data, file, source, end, least):
    cases = bd.read_cases(real_data / "tidy" / f"{file}.csv", kind="cumulative")
    cases = cases.select(exclude=[source], end=end)
    result = fit(cases, places="world", travel=None, unlisted="zero", tune=70, draws=25)
    assert result.sources().index[0] == source
    assert result.sources()["p_source"].iloc[0] >= least
