"""The manual leaves out no public name, option or key, and gives the priors that the code has."""

import re

import numpy as np
import pytest
import typer
from manual.test_tables import ROOT, agrees, table_after
from scipy.stats import norm

import bayesdisc as bd
from bayesdisc.cli import app
from bayesdisc.models import specification_file
from bayesdisc.models.registry import family_named


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def test_the_contents_list_every_page():
    docs = ROOT / "docs"
    pages = {each.relative_to(docs).as_posix() for each in docs.glob("*/*")}
    listed = set(re.findall(r"\]\((\S+)\)", page("index.md")))
    assert {each for each in pages if each.endswith((".md", ".rst"))} - listed == set()


def test_the_python_reference_has_every_public_name():
    found = re.findall(r"^\.\. auto\w+:: (?:bayesdisc\.)?(\w+)", page("reference/python.rst"), re.M)
    assert sorted(found) == sorted(["bayesdisc", *bd.__all__])


def test_the_command_reference_has_every_option_and_no_other():
    text, commands = page("reference/commands.md"), typer.main.get_command(app).commands
    assert set(re.findall(r"^\| `bayesdisc (\w+)", text, re.M)) == set(commands)
    parameters = [each for command in commands.values() for each in command.params]
    options = {name for each in parameters for name in (*each.opts, *each.secondary_opts)}
    flags = {name for name in options if name.startswith("--")} | {"--help"}
    assert set(re.findall(r"--[a-z][a-z-]*", text)) == flags


def test_the_specification_keys_are_listed_under_their_tables():
    text, listed, table = page("reference/file-formats.md"), {}, None
    for heading, keys, *_ in table_after(text[text.index("### Keys") :]):
        table = heading.strip("`[]") or table
        listed.setdefault(table, set()).update(re.findall(r"`(\w+)`", keys))
    known = {name: set(keys) for name, keys in specification_file._tables().items()}
    assert listed == known | {"priors": set()}  # those are on the models' pages


@pytest.mark.parametrize("model", ["surveillance", "hidden", "paper"])
def test_a_network_model_has_the_priors_on_its_page(model):
    text = page(f"models/{model}.md")
    rows = table_after(text[text.index("## Priors") :])
    assert len(rows) >= 3
    for name, _, shown in rows:
        prior = family_named(model).priors[name.strip("`")]
        assert agrees(shown, np.exp(norm.interval(0.95, prior.center, prior.spread))), name
