"""The quick start shows the input and the answer that a reader gets."""

import re
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest
from manual.test_tables import ROOT

from bayesdisc.cli import main

PAGE = (ROOT / "docs/start/quickstart.md").read_text("utf-8")
MONTE_CARLO_ERROR = 0.03  # other versions of the libraries give other draws from one seed


def first_block(language):
    return re.search(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)[1]


@pytest.mark.slow
def test_the_command_gives_the_answer_that_is_shown(real_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(first_block("python"), {})
    assert Path("sars.csv").read_text("utf-8").startswith(first_block("text"))

    command, shown = first_block("console").replace("\\\n", "").split("\n", 1)
    monkeypatch.setattr(sys, "argv", shlex.split(command.removeprefix("$ ")))
    with pytest.raises(SystemExit, match=r"^0$"):
        main()
    p_source = pd.read_csv("sars/sources.csv", index_col="place")["p_source"]
    rows = re.findall(r"^(\S.*?) {2,}([01]\.\d\d) ", shown, re.MULTILINE)
    assert rows[0][0] == p_source.index[0] == "China"
    for place, probability in rows:
        assert float(probability) == pytest.approx(p_source[place], abs=MONTE_CARLO_ERROR), place
