from inspect import signature
from pathlib import Path

import numpy as np
import pytest
from helpers import cases_of

import bayesdisc as bd
from bayesdisc.cli import main
from bayesdisc.models.metapopulation.attachment import network_inputs
from bayesdisc.models.specification_file import _tables, merge_arguments, read_specification

ROOT = Path(__file__).parents[2]
VERSION_1 = ROOT / "tests" / "data" / "specification-version-1" / "model.toml"
CASES = cases_of(np.arange(30).reshape(10, 3) + 3, "incidence")
HEAD = 'version = 1\nmodel = "hidden"\n'
FULL = HEAD.replace("hidden", "surveillance")


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
        return tmp_path / "mine.toml"

    return write


def test_a_version_1_file_keeps_its_meaning(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    inputs = network_inputs(bd.build_model(CASES, model=str(VERSION_1)))
    spec, priors = inputs.specification, inputs.priors
    assert (spec.name, spec.mean_degree, spec.prior_p_hidden) == ("surveillance", 1.5, 0.2)
    assert (spec.causes, spec.prior_p_cause, spec.weekdays) == (("travel", "reporting"), 0.1, False)
    assert str(priors["beta"]).endswith("0.1 to 0.2")
    assert (priors["transmission"].name, str(priors["transmission"])) == (
        "reproduction_number",
        "1.5",
    )
    assert priors["gamma"].draw(2000, np.random.default_rng(0)).mean() == pytest.approx(0.1, 0.05)
    assert str(priors["missed_per_case"]).endswith("0.25 to 1.5")
    assert str(priors["hidden_initial"]).endswith("10 to 1e+03")
    assert str(priors["drift"]) == "0"
    assert inputs.adjacency.tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    assert inputs.populations.tolist() == [1000, 25000, 300]
    assert inputs.imported[2:4].tolist() == [[1, 0, 0], [0, 2, 0]]


def test_a_file_can_give_every_argument():
    keys = {key for name, table in _tables().items() if name != "priors" for key in table}
    assert keys | {"cases", "model", "priors"} == set(signature(bd.build_model).parameters)


@pytest.mark.parametrize(
    "file", sorted((ROOT / "models").glob("*.toml")), ids=lambda file: file.name
)
def test_the_case_studies_files(file):
    arguments = read_specification(file)
    low, high = arguments["infectious_period"]
    assert arguments["model"] == "surveillance"
    assert 1 < low < high


@pytest.mark.parametrize(
    ("line", "links", "traffic"),
    [
        ("links = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]", [1, 0, 1], None),
        ('links = [["C", "A"], ["A", "B"]]', [1, 1, 0], None),
        (
            'travel = [["A", "B", 5], ["C", "B", 0.5]]',
            [1, 0, 1],
            [[0, 5, 0], [0, 0, 0], [0, 0.5, 0]],
        ),
    ],
)
def test_a_network_written_in_the_file(written, line, links, traffic):
    inputs = network_inputs(bd.build_model(CASES, model=written(f"{HEAD}[network]\n{line}")))
    assert inputs.links[inputs.pairs].tolist() == links
    assert traffic is None or inputs.traffic.tolist() == traffic


@pytest.mark.parametrize(
    ("from_file", "explicit", "merged"),
    [
        ({"smooth": 3, "gamma": 1}, {"smooth": None, "gamma": 2}, {"smooth": 3, "gamma": 2}),
        ({"infectious_period": 5, "alpha": 1}, {"beta": 2}, {"alpha": 1, "beta": 2}),
        ({"beta": 2}, {"infectious_period": 5}, {"infectious_period": 5}),
        ({"doubling_time": 4}, {"reproduction_number": 2}, {"reproduction_number": 2}),
        ({"adjacency": "a"}, {"travel": "t"}, {"travel": "t"}),
        ({"links": "l"}, {"travel": "t"}, {"links": "l", "travel": "t"}),
        ({"causes": ("travel",)}, {"causes": ()}, {"causes": ()}),
        ({"priors": {"a": 1, "b": 2}}, {"priors": {"b": 0}}, {"priors": {"a": 1, "b": 0}}),
        ({"priors": {"missed_per_case": 1}}, {"reporting_fraction": 1}, {"reporting_fraction": 1}),
        (
            {"reporting_fraction": 1},
            {"priors": {"missed_per_case": 1}},
            {"priors": {"missed_per_case": 1}},
        ),
        ({"priors": {"weekday_spread": 1}}, {"weekdays": False}, {"weekdays": False}),
    ],
)
def test_explicit_arguments_override_the_file(from_file, explicit, merged):
    assert merge_arguments(from_file, explicit) == merged


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = ", "is not TOML.*Correct"),
        ('model = "hidden"', "version is missing"),
        ("version = true", "version is True"),
        ("version = 2\nnew = 1", "version is 2.*Upgrade"),
        ("version = 1", "model is missing"),
        ('version = 1\nmodel = "hiden"', "Did you mean 'hidden'"),
        ('version = 1\nmodel = "mine.toml"', "model must be one of"),
        (HEAD + "[rate]", "unknown table or key 'rate'. Nearest: 'rates'"),
        (HEAD + "rates = 3", r"must be a table.*\[rates\]"),
        (HEAD + "beta = 0.1", r"beta is outside its table.*\[rates\]"),
        (HEAD + "[priors]\nbeta = 0.1", r"\[priors\] has beta.*\[rates\]"),
        (HEAD + "[rates]\ngama = 0.1", r"\[rates\], 'gama'. Nearest: 'gamma'"),
        (HEAD + '[rates]\nbeta = "0.1"', r"\[rates\] beta: it is the text '0.1'. Write a number"),
        (HEAD + "[rates]\nbeta = [0.3, 0.1]", r"\[rates\] beta: .*low end first"),
        (HEAD + "[rates]\nbeta = nan", r"\[rates\] beta: "),
        (HEAD + "[rates]\nbeta = 0.1\ninfectious_period = 4", r"\[rates\]: .*Give only"),
        (HEAD + "[rates]\ndoubling_time = 0", r"\[rates\] doubling_time: .*greater than 0"),
        (HEAD + "[rates]\nbeta = {mu = 1}", "Write a distribution as"),
        (HEAD + '[rates]\nbeta = {distribution = "gama"}', "Nearest: 'Gamma'"),
        (HEAD + '[rates]\nbeta = {distribution = "Gamma", mu = 1}', "one full set"),
        (HEAD + '[rates]\nbeta = {distribution = "Gamma", sigm = 1}', "Nearest: 'sigma'"),
        (HEAD + '[rates]\nbeta = {distribution = "Gamma", alpha = -1, beta = 1}', "allows"),
        (HEAD + '[network]\nlinks = "absent.csv"', r"\[network\] links: there is no file"),
        (HEAD + '[network]\ntravel = [["A", "B"]]', r"\[network\] travel: .*120"),
        (HEAD + '[network]\nlinks = [["A", "B"]]', "has no row for 'C'"),
        (HEAD + "[network]\nmean_degree = true", "Write a number"),
        (HEAD + "[network]\npopulations = [1, 2, 3]", "has no use for populations"),
        (HEAD + "[counts]\nsmooth = 2.5", r"\[counts\] smooth: .*whole number"),
        (HEAD + '[counts]\nweekdays = "no"', "true or false"),
        (FULL + "[counts]\nreporting_fraction = 60", r"\[counts\] reporting_fraction: .*at most 1"),
        (HEAD + '[counts]\nimported = {file = "x.csv"}', "kind = "),
        (FULL + '[hypotheses]\ncauses = ["travle"]', r"\[hypotheses\] causes: .*travel"),
        (HEAD + "[rates]\nbeta = 1\nrecovery_rate = 1", r"\[rates\]: .*two names for one rate"),
        (HEAD + "[priors]\nhiden_initial = 3", "Nearest: 'hidden_initial'"),
    ],
)
def test_an_error_names_the_file_and_the_remedy(written, text, message):
    with pytest.raises(bd.InputError, match=f"mine.toml.*{message}"):
        bd.build_model(CASES, model=written(text))


@pytest.mark.parametrize(("encoding", "line"), [("cp1252", 3), ("utf-16", 1)])
def test_another_encoding_is_named_as_the_fault(tmp_path, encoding, line):
    (file := tmp_path / "mine.toml").write_text(HEAD + "# Genève", encoding=encoding)
    with pytest.raises(bd.InputError, match=f"line {line}, is not UTF-8. Save"):
        read_specification(file)


def test_a_missing_file_is_not_taken_for_a_preset(tmp_path):
    for model in ("absent.toml", tmp_path, tmp_path / "hidden"):
        with pytest.raises(bd.InputError, match="Cannot read"):
            bd.build_model(CASES, model=model)


def test_the_command_takes_a_file_and_overrides_it(written, tmp_path, monkeypatch):
    file = written(
        'version = 1\nmodel = "paper"\n[rates]\nalpha = 0.2\ngamma = 0.1\nbeta = 0.5\n'
        '[network]\nlinks = [["A", "B"], ["B", "C"]]'
    )
    CASES.counts.to_pandas().to_csv(tmp_path / "cases.csv")
    options = f"--kind prevalence --infectious-period 8 --threshold ks=2 --out {tmp_path}/out"
    command = ["bayesdisc", "discover", str(tmp_path / "cases.csv"), "--model", str(file)]
    monkeypatch.setattr("sys.argv", command + options.split())
    monkeypatch.setattr(bd.Result, "report", lambda self, path: None)  # slow, and not read here
    with pytest.raises(SystemExit, match="0"):
        main()
    settings = bd.load_result(tmp_path / "out" / "result.nc").settings
    assert settings["model"] == "paper"
    assert settings["priors"] == {"alpha": "0.2", "beta": "0.125", "gamma": "0.1"}
