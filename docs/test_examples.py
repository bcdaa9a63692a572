"""Runs the code blocks of the README and of each page, in order, as a reader would."""

import os
import re
import shlex
import sys
import tomllib
import warnings
from functools import cache
from itertools import permutations
from pathlib import Path

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest
import typer
from markdown_it import MarkdownIt

import bayesdisc as bd
from bayesdisc.cli import app, main
from bayesdisc.compat import interpreted
from bayesdisc.study import batch, runner
from bayesdisc.study.plan import read_study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
SHORT = {"draws": 15, "tune": 10, "chains": 2, "cores": 1, "max_effort": 1, "progressbar": False}
ONLY_PARSED = {"study", "power"}  # hundreds of fits
NOT_OURS = {".", "cd", "dask", "export", "pip", "python3"}
OUTBREAK = bd.simulate(regions=4, days=28, random_seed=2)
PLACES = pd.DataFrame(
    [
        ("France", 67e6, 47.1, 2.4),
        ("Spain", 47e6, 40.4, -3.7),
        ("Germany", 83e6, 51.0, 10.0),
        ("Poland", 38e6, 52.0, 19.4),
        ("Belgium", 11e6, 50.8, 4.4),
        ("Italy", 60e6, 42.9, 12.5),
    ],
    columns=["place", "population", "latitude", "longitude"],
)
REGIONS = list(PLACES["place"][:4])  # the other two have no data
TRAVEL = pd.DataFrame(
    [
        (one.place, other.place, round(1e4 / (1 + abs(one.longitude - other.longitude))))
        for one, other in permutations(PLACES.itertuples(), 2)
    ],
    columns=["origin", "destination", "volume"],
)

pytestmark = pytest.mark.filterwarnings("ignore")  # of the short chains


def counts(kind):
    table = OUTBREAK.cases(kind).counts.to_pandas()
    return table.set_axis(REGIONS, axis=1).rename_axis("day")


@cache
def example_cases():
    return bd.read_cases(counts("cumulative"), kind="cumulative")


@cache
def fitted(model="source", with_travel=True):
    on_map = {"places": PLACES, "travel": TRAVEL if with_travel else None}
    arguments = on_map if model == "source" else {}
    return bd.discover(example_cases(), model=model, random_seed=1, **arguments, **SHORT)


def write_counts(path, kind):
    counts(kind).to_csv(path)


def write_flights(path, _):
    pd.DataFrame(100 * OUTBREAK.links.to_numpy(), REGIONS, REGIONS).to_csv(path)


# The reader's own files, which the pages take for granted.
FILES = {
    **dict.fromkeys(["cases.csv", "demo/cases.csv", "north.csv", "south.csv"], write_counts),
    "flights.csv": write_flights,
    "places.csv": lambda path, _: PLACES.to_csv(path, index=False),
    "travel.csv": lambda path, _: TRAVEL.to_csv(path, index=False),
    "fit/result.nc": lambda path, _: fitted().save(path),
    "gravity/result.nc": lambda path, _: fitted(with_travel=False).save(path),
}


def require_published_files(code):
    """The examples' counts and the world's air routes are never downloaded by a test."""
    if re.search(r'load_example|places[ =]+"?world', code) and not os.environ.get("BAYESDISC_DATA"):
        pytest.skip("set BAYESDISC_DATA to the folder that holds as_published/")


def supply_files(code):
    kind = re.search(r"prevalence|incidence|$", code)[0] or "cumulative"
    for name, write in FILES.items():
        path = Path(name)
        if re.search(rf"(?<!--out )(?<![\w/]){re.escape(name)}", code) and not path.exists():
            path.parent.mkdir(exist_ok=True)
            write(path, kind)


def run_toml(code, page):
    """It is saved under each name that its page gives to such a file."""
    supply_files(code)
    for name in {"example.toml", *re.findall(r"(?<![\w/-])\w+\.toml", page)}:
        Path(name).write_text(code)
    if "cell" in tomllib.loads(code):
        read_study(Path("example.toml"))
    else:
        bd.build_model(example_cases(), model="example.toml")


def run_shell(line, monkeypatch):
    words = shlex.split(re.sub(r"\s>\s*\S+|\s&$", "", line), comments=True)
    words = [word for word in words if not re.fullmatch(r"[A-Z_]+=.*", word)]
    match words:
        case ["bayesdisc", name, *arguments] if name in ONLY_PARSED:
            typer.main.get_command(app).commands[name].make_context(name, list(arguments))
            assert all(
                (ROOT / each).exists() for each in arguments if re.match(r"\S+/.*toml", each)
            )
        case ["bayesdisc", *_]:
            supply_files(line)
            monkeypatch.setattr(sys, "argv", words)
            with pytest.raises(SystemExit, match=r"^0$"):
                main()
        case ["make", target, *_]:
            assert f"\n{target}:" in (ROOT / "Makefile").read_text()
        case ["python", "-m", module, *_]:
            path = ROOT / module.replace(".", "/")
            assert path.is_dir() or path.with_suffix(".py").is_file()
        case ["python", script, *_]:
            assert (ROOT / script).is_file()
        case [program, *_]:
            assert program in NOT_OURS


def run_page(text, monkeypatch):
    cases = example_cases()
    names = {"az": az, "bd": bd, "np": np, "pd": pd, "pm": pm, "warnings": warnings}
    names |= {"cases": cases, "north": cases, "south": cases, "__name__": "__main__"}
    for block in MarkdownIt().parse(text):
        code = block.content
        if block.type == "fence":
            require_published_files(code)
        if block.info == "python":
            supply_files(code)
            if "result" not in names and re.search(r"\bresult\b(?! =)", code):
                names["result"] = fitted()
            exec(compile("\n" * (block.map[0] + 1) + code, "the page", "exec"), names)
        elif block.info == "toml":
            run_toml(code, text)
        elif block.info in ("bash", "sh", "console"):
            for line in code.replace("\\\n", "").splitlines():
                if block.info != "console" or line.startswith("$ "):
                    run_shell(line.removeprefix("$ "), monkeypatch)


def in_turn(tasks, *_):
    for index, task in enumerate(tasks):
        yield index, task()


@pytest.fixture(autouse=True)
def quick(tmp_path, monkeypatch):
    """Short chains and no compiler. Dask's tasks run in this process, so that they get them too."""
    monkeypatch.chdir(tmp_path)
    for name, value in SHORT.items():
        monkeypatch.setitem(bd.discover.__kwdefaults__, name, value)
    monkeypatch.setitem(bd.power_analysis.__kwdefaults__, "outbreaks", 1)
    for module in (batch, runner):
        monkeypatch.setattr(module, "run_tasks", in_turn)
    with interpreted():
        yield


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_examples_run(page, monkeypatch):
    run_page(page.read_text("utf-8"), monkeypatch)


@pytest.mark.parametrize(
    ("language", "code", "error"),
    [
        ("python", "result.no_such_table()", AttributeError),
        ("sh", "bayesdisc check cases.csv --kind nonsense", AssertionError),
        ("sh", "make nothing", AssertionError),
        ("toml", 'version = 1\nmodel = "hidden"\ngama = 1', bd.InputError),
    ],
)
def test_a_wrong_example_would_fail(language, code, error, monkeypatch):
    with pytest.raises(error):
        run_page(f"```{language}\n{code}\n```", monkeypatch)
