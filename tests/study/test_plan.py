from dataclasses import replace

import pytest

from bayesdisc import InputError
from bayesdisc.study.plan import Cell, read_study

TOP = "version = 1\nnetworks = 2\n"
CELL = TOP + '[[cell]]\nname = "a"\n'


@pytest.fixture
def read(tmp_path):
    def run(text):
        (path := tmp_path / "study.toml").write_text(text)
        return read_study(path)

    return run


def test_cells_share_seeds_and_may_have_more(read):
    study = read(f'first_seed = 7\n{CELL}[[cell]]\nname = "b"\nnetworks = 3\n')
    assert [list(cell.seeds) for cell in study.cells] == [[7, 8], [7, 8, 9]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = ", "not TOML"),
        ("networks = 2", "version is missing"),
        ("version = 2\nnovelty = 1", "Upgrade bayesdisc"),
        ("version = 1\nnetwork = 2", "unknown key 'network'. Nearest: 'networks'"),
        ("version = 1\nnetworks = true", "networks must be a whole number"),
        (TOP, "no cells"),
        (TOP + "[[cell]]", "cell 1: it has no name"),
        (CELL + '[[cell]]\nname = "a"', "cell 2 .*an earlier cell"),
        (CELL + "simulate = {region = 3}", "Nearest: 'regions'"),
        (CELL + 'simulate = {spreader = "x"}', "cell 1 .*spreader must be"),
        (CELL + "discover = {smoth = 3}", "Nearest: 'smooth'"),
        (CELL + "discover = {cores = 3}", "sets cores itself"),
        (CELL + 'kind = "deaths"', "kind must be"),
        (CELL + "reporting = {fractoin = 1}", "Nearest: 'fraction'"),
        (CELL + "reporting = {fraction = 2}", "fraction must be"),
        (CELL + 'given = "links"', "given must be a list"),
        (CELL + 'given = ["link"]', "Nearest: 'links'"),
        (CELL + 'given = ["rates"]\ndiscover = {beta = 1}', "discover sets beta"),
        (CELL + '[calibration]\nmix = ["b"]', "unknown cell .* 'b'"),
        (CELL + '[calibration]\n"a/b" = ["a"]', "names files"),
    ],
)
def test_a_wrong_file_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=rf"study\.toml.*{message}"):
        read(text)


def test_the_key_follows_the_settings_and_nothing_else():
    cell = Cell("a", range(2), discover={"draws": 5, "tune": 5})
    assert Cell("b", range(9), discover={"tune": 5, "draws": 5}).key == cell.key
    changes = {
        "simulate": {"days": 9},
        "kind": "incidence",
        "every": 7,
        "reporting": {"fraction": 0.5},
        "given": ("links",),
        "discover": {"draws": 6, "tune": 5},
    }
    assert cell.key not in [replace(cell, **{name: value}).key for name, value in changes.items()]


def test_records_of_one_default_model_do_not_pass_for_those_of_another(read, monkeypatch):
    keys = set()
    for model in ("hidden", "paper"):
        monkeypatch.setattr("bayesdisc.models.registry.DEFAULT_MODEL", model)
        keys.add(key := read(CELL).cells[0].key)
        assert key == read(f'{CELL}discover = {{model = "{model}"}}').cells[0].key
    assert len(keys) == 2


@pytest.mark.parametrize(("argument", "file"), [("travel", "travel.csv"), ("model", "model.toml")])
def test_the_key_follows_a_named_file(tmp_path, argument, file):
    (travel := tmp_path / "travel.csv").write_text("one")
    (tmp_path / "model.toml").write_text('[network]\ntravel = "travel.csv"')
    cell = Cell("a", range(2), discover={argument: str(tmp_path / file)})
    before = cell.key
    travel.write_text("another")
    assert cell.key != before
