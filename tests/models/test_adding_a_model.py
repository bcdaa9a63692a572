"""The manual's toy model, built from the code on its page."""

import ast
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from helpers import QUICK, cases_of

import bayesdisc as bd
from bayesdisc import models
from bayesdisc.cli.model_flags import with_model_flags
from bayesdisc.compat import interpreted
from bayesdisc.models.registry import MODELS

PAGE = Path(__file__).parents[2] / "docs" / "developers" / "adding-a-model.md"
BLOCKS = dict(re.findall(r"```py\n# (.*?)\n(.*?)```", PAGE.read_text("utf-8"), re.S))


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """One folder, and one line in the registry."""
    monkeypatch.chdir(tmp_path)
    for name, code in BLOCKS.items():
        if "/toy/" in name:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(code, "utf-8")
    monkeypatch.setattr(models, "__path__", [*models.__path__, str(tmp_path / "bayesdisc/models")])
    line = BLOCKS["bayesdisc/models/registry.py"]
    monkeypatch.setitem(MODELS, *ast.literal_eval(f"{{{line}}}").popitem())
    yield
    for name in [name for name in sys.modules if name.startswith("bayesdisc.models.toy")]:
        del sys.modules[name]


@pytest.fixture(scope="module")
def cases():
    """Only B has an inflow."""
    rng, counts = np.random.default_rng(0), [np.zeros(4)]
    for _ in range(24):
        counts.append(rng.poisson(0.6 * counts[-1] + 1 + np.array([0, 12, 0, 0])))
    return cases_of(counts, "incidence")


@pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")
def test_it_gets_a_table_a_saved_file_and_a_report(toy, cases, monkeypatch):
    for name, value in (QUICK | {"draws": 30, "tune": 40}).items():
        monkeypatch.setitem(bd.discover.__kwdefaults__, name, value)
    with interpreted():
        exec(BLOCKS["Your script"], names := {"cases": cases})
    table = names["table"]
    assert table.index[table["flagged"]].tolist() == ["B"]
    pd.testing.assert_frame_equal(bd.load_result("toy.nc").summary(), table, check_index_type=False)
    page = Path("toy.html").read_text("utf-8")
    assert "Model “toy”" in page and "cases from the hidden source in each report" in page
    assert 'id="spreader"' not in page and "The network" not in page
    with pytest.raises(bd.InputError, match="no prior"):
        bd.sensitivity(names["result"])


def test_its_argument_is_a_toml_key_and_a_flag(toy, cases):
    Path("toy.toml").write_text('version = 1\nmodel = "toy"\n[hypotheses]\nprior_p_link = 2')
    with pytest.raises(bd.InputError, match=r"toy\.toml.*prior_p_link must lie"):
        bd.build_model(cases, model="toy.toml")
    with pytest.raises(bd.InputError, match=r"no use for prior_p_link.*model='toy'"):
        bd.build_model(cases, prior_p_link=0.2)
    app, received = typer.Typer(), {}
    app.command()(with_model_flags()(lambda model_arguments: received.update(model_arguments)))
    app(["--prior-p-link", "0.2"], standalone_mode=False)
    assert received == {"prior_p_link": 0.2}
