import json
import sys
from pathlib import Path

import pandas as pd
import pytest

import bayesdisc as bd
from bayesdisc.cli import main

SAVED = Path(__file__).parents[1] / "data" / "result-version-1.nc"
DISCOVER = "discover cases.csv --kind prevalence --out fit"
FILES = ["report.html", "result.nc", "summary.csv"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds cases.csv and its truth."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def command(line, *more):
        monkeypatch.setattr(sys, "argv", ["bayesdisc", *line.split(), *map(str, more)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    command("simulate --out cases.csv --regions 4 --days 30 --seed 2")
    return command


@pytest.fixture(scope="module")
def saved():
    return bd.load_result(SAVED)


@pytest.fixture
def fits(monkeypatch, saved):
    """Puts a saved fit in place of sampling, and lists the arguments of each call."""
    calls = []
    monkeypatch.setattr(
        "bayesdisc.discovery.discover", lambda cases, **given: calls.append(given) or saved
    )
    for writer in ("save", "report"):
        monkeypatch.setattr(bd.Result, writer, lambda self, path: path.touch())
    return calls


def names_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def test_simulate_then_discover_with_everything_fixed(run):
    truth = json.loads(Path("cases.truth.json").read_text())
    pd.DataFrame(truth["links"], columns=["from", "to"]).to_csv("links.csv", index=False)
    rates = " ".join(f"--{name} {value}" for name, value in truth["rates"].items())
    status, out, err = run(f"{DISCOVER} --model paper --links links.csv {rates} --seed 1 --json")
    assert status == 0, err
    answer = json.loads(out)
    assert list(answer) == ["model", "converged", "answer_converged", "p_hidden", "regions"]
    assert (answer["model"], answer["converged"], answer["p_hidden"]) == ("paper", True, None)
    assert answer["regions"][0]["region"] in truth["neighbors"]
    assert answer["regions"][0]["p_neighbor"] is None
    assert names_in("fit") == FILES
    assert "nothing to sample" in Path("fit/report.html").read_text("utf-8")
    assert run("report fit/result.nc --out again.html")[0] == 0
    assert Path("again.html").read_bytes() == Path("fit/report.html").read_bytes()


def test_check_reads_what_simulate_writes(run):
    assert run("simulate --out weekly.csv --kind incidence --every 7 --seed 3")[0] == 0
    status, out, _ = run("check weekly.csv --kind incidence")
    assert status == 0
    counts = bd.simulate(random_seed=3).cases("incidence", every=7).counts
    assert [int(row.split(",")[2]) for row in out.splitlines()[1:]] == list(counts.values.flat)


def test_options_reach_discover_and_defaults_stay_its_own(run, fits):
    run(f"{DISCOVER} --infectious-period 5:9 --gamma 0.1 --tune 0 --seed 0 --threshold ks=2")
    known = {"infectious_period": (5, 9), "gamma": 0.1}
    assert fits == [known | {"tune": 0, "random_seed": 0, "thresholds": {"ks": 2}}]


def test_names_stay_text_and_doubt_shows_in_every_output(run, fits, saved):
    _, out, _ = run(DISCOVER)
    assert all(f"\n{name} " in out for name in saved.cases.regions)
    assert out.splitlines()[-1].startswith("NOT CONVERGED")
    assert max(map(len, out.splitlines())) <= 80
    summary = pd.read_csv("fit/summary.csv")
    assert set(summary["region"]) == {"'=1+1", "<script>", "[bold] $x_$", "a/b 香港"}
    assert not summary["converged"].any()
    answer = json.loads(run(f"{DISCOVER} --overwrite --json")[1])
    assert answer["converged"] is False
    assert {row["region"] for row in answer["regions"]} == set(saved.cases.regions)


def test_a_real_fit_warns_once_and_plainly(run, monkeypatch):
    monkeypatch.setattr(bd.Result, "report", lambda self, path: None)
    _, out, err = run(
        f"{DISCOVER} --model paper --draws 20 --tune 20 --chains 1 --cores 1", "--max-effort", 1
    )
    assert err.count("has not converged") == err.count("warning: The fit has not converged") == 1
    assert "FitWarning" not in err
    assert "Sampling" in err
    assert "Sampling" not in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{DISCOVER} --alpha 1-2", "LOW:HIGH"),
        (f"{DISCOVER} --doubling-time 3:", "--doubling-time"),
        (f"{DISCOVER} --threshold ks", "NAME=VALUE"),
        ("discover cases.csv --kind prevalence --out cases.csv/fit", "Cannot write"),
        ("simulate --out cases.csv", "--overwrite"),
        ("simulate --out new.csv --spreader two", "spreader must be"),
        ("report cases.csv --out page.html", "not a bayesdisc result"),
        ("report cases.csv --out cases.csv --overwrite", "the result itself"),
        ("study absent.toml --out study", "Cannot read"),
        ("study absent.toml --out study --workers 1 --scheduler x", "--workers or --scheduler"),
    ],
)
def test_bad_input_is_refused_before_any_work(run, fits, line, message):
    status, out, err = run(line)
    assert (status, out, fits) == (2, "", [])
    assert message in err.splitlines()[-1]
    assert names_in(".") == ["cases.csv", "cases.truth.json"]


def test_earlier_results_are_kept_unless_overwriting_is_asked(run, fits):
    Path("fit").mkdir()
    Path("fit/summary.csv").write_text("earlier")
    assert run(DISCOVER)[0] == 2
    assert (fits, Path("fit/summary.csv").read_text()) == ([], "earlier")
    assert run(f"{DISCOVER} --overwrite")[0] == 0
    assert Path("fit/summary.csv").read_text("utf-8").startswith("region,flagged")


def test_an_interruption_keeps_the_fit_and_no_page_of_another(run, fits, monkeypatch):
    def interrupt(self, path):
        raise KeyboardInterrupt

    run(DISCOVER)
    monkeypatch.setattr(bd.Result, "report", interrupt)
    assert run(f"{DISCOVER} --overwrite")[0] == 1
    assert names_in("fit") == ["result.nc", "summary.csv"]


def test_demo_shows_the_truth_beside_the_answer(run, fits):
    status, out, _ = run("demo")
    assert status == 0
    assert ["region", "truth", "verdict"] in [line.split()[:3] for line in out.splitlines()]
    assert "The truth: a hidden source, linked to R" in out
    assert names_in("demo") == ["cases.csv", *FILES]


def test_study_scores_what_is_done_and_reports_failures(run):
    from bayesdisc.study.plan import read_study
    from bayesdisc.study.records import write_record
    from bayesdisc.study.trial import run_trial

    Path("study.toml").write_text(
        'version = 1\nnetworks = 3\n[[cell]]\nname = "[bold]"\ngiven = ["links", "rates"]\n'
        'simulate = {regions = 4, days = 30}\ndiscover = {model = "paper"}\n'
    )
    line = "study study.toml --out study --score-only"
    assert "holds no fits" in run(line)[2]
    (cell,) = read_study(Path("study.toml")).cells
    Path("study/records").mkdir(parents=True)
    write_record(Path("study"), cell.key, run_trial(cell, 0))
    write_record(Path("study"), cell.key, {"seed": 1, "error": "no"})
    status, out, err = run(line)
    assert status == 1
    assert ["[bold]", "1", "1"] in [row.split()[:3] for row in out.splitlines()]
    assert "1 of the fits failed" in err
