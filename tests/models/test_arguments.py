"""Each argument is declared once, and each rate has two names."""

import json
import sys
from inspect import signature

import pytest

import bayesdisc as bd
from bayesdisc.cli import main
from bayesdisc.epidemic.rates import ALIASES
from bayesdisc.models.metapopulation.attachment import network_inputs
from bayesdisc.models.registry import MODELS, declarations, family_named

OUTBREAK = bd.simulate(regions=3, days=12, random_seed=0)
CASES = OUTBREAK.cases()
RATES = {"transmission_rate": 0.3, "recovery_rate": 0.2, "travel_rate": 0.05}


def fixed_rates(**arguments):
    priors = network_inputs(bd.build_model(CASES, **arguments)).priors
    return [float(str(priors[role])) for role in ("transmission", "beta", "gamma")]


def run(line, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["bayesdisc", *line.split()])
    with pytest.raises(SystemExit) as stop:
        main()
    return stop.value.code


def test_models_that_share_an_argument_agree_on_how_it_is_written():
    for name, by_model in declarations().items():
        assert len({(each.form, each.table, each.flag) for each in by_model.values()}) == 1, name
    assert [family_named(name).name for name in MODELS] == list(MODELS)


@pytest.mark.parametrize("function", [bd.discover, bd.build_model])
def test_the_signature_and_the_help_list_every_argument(function):
    for name in (*declarations(), *ALIASES):
        assert name in signature(function).parameters and f"\n{name}\n" in function.__doc__
    with pytest.raises(TypeError, match=r"'smoth'\. Did you mean 'smooth'"):
        function(CASES, smoth=3)


def test_an_alias_sets_its_own_rate(tmp_path):
    assert fixed_rates(model="paper", **RATES) == [0.3, 0.2, 0.05]
    simulated = bd.simulate(regions=3, days=5, **RATES)
    assert [simulated.alpha, simulated.beta, simulated.gamma] == [0.3, 0.2, 0.05]
    keys = "\n".join(f"{name} = {value}" for name, value in RATES.items())
    (file := tmp_path / "model.toml").write_text(f'version = 1\nmodel = "paper"\n[rates]\n{keys}')
    assert fixed_rates(model=file, beta=0.1, travel_rate=0.5) == [0.3, 0.1, 0.5]


@pytest.mark.parametrize(("alias", "letter"), ALIASES.items())
def test_both_names_at_once_are_refused(alias, letter):
    both = {alias: 0.1, letter: 0.1}
    for call in (bd.discover, bd.build_model, bd.paper_baseline):
        with pytest.raises(bd.InputError, match=f"{alias} and {letter} are two names"):
            call(CASES, **both)
    with pytest.raises(bd.InputError, match="two names"):
        bd.simulate(**both)


def test_the_aliases_are_flags(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run("simulate --out cases.csv --regions 3 --recovery-rate 0.02", monkeypatch) == 0
    assert json.loads((tmp_path / "cases.truth.json").read_text())["rates"]["beta"] == 0.02
    for command in ("discover cases.csv --kind prevalence", "power"):
        assert run(f"{command} --out fit --gamma 0.1 --travel-rate 0.1", monkeypatch) == 2
        assert "two names for one rate" in " ".join(capsys.readouterr().err.split())
