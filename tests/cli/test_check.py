import os
import subprocess
import sys

import pytest

from bayesdisc.cli import main

TEXT = "Day;Place;Cases\n" + "".join(
    f"{day}/3/2020;{region};{count}\n"
    for day in (4, 3, 2, 1)
    for region, count in (("Zürich", day), ("Bern", "" if day == 1 else 10 * day))
)


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    def run(*options, text=TEXT, **files):
        for name, content in (files | {"cases": text or ""}).items():
            (tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
        arguments = ["cases.csv"] * bool(text) + [f"--{name}={name}.csv" for name in files]
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["bayesdisc", "check", *arguments, *options])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


READ = ("--kind", "cumulative", "--dayfirst")


def test_counts_go_to_standard_output_and_notes_to_standard_error(check):
    status, out, err = check(*READ)
    assert status == 0
    assert out.splitlines()[:4] == [
        "date,region,cases",
        "2020-03-01,Zürich,1",
        "2020-03-02,Bern,20",
        "2020-03-02,Zürich,2",
    ]
    assert "note: Read dates day-first" in err


@pytest.mark.parametrize(
    "options",
    [("--only", "bern"), ("--exclude", "Zürich"), ("--where", "place=Bern"), ("--min-cases", "5")],
)
def test_selection_is_shown_even_if_too_little_is_left(check, options):
    status, out, err = check(*READ, *options, "--start", "2020-03-03", "--end", "2020-03-03")
    assert (status, out) == (0, "date,region,cases\n2020-03-03,Bern,30\n")
    assert "minimum is 2 regions" in err


def test_monthfirst(check):
    assert "2020-04-03,Bern,40" in check("--kind", "cumulative", "--monthfirst")[1]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (READ[:2], "--dayfirst or --monthfirst"),
        ((*READ, "--where", "Place"), "COLUMN=VALUE"),
        ((*READ, "--only", "[bold]"), "'[bold]'"),
        (("--kind", "new"), "prevalence, incidence, cumulative and linelist"),
    ],
)
def test_bad_input_is_one_line_and_status_2(check, options, expected):
    status, out, err = check(*options)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert expected in err


def test_the_kind_is_never_guessed(check):
    status, _, err = check()
    assert (status, "kind" in err) == (2, True)


@pytest.mark.parametrize("name", ["=1+1", "<script>", "[bold]", "[/x]", "$x_$", "a/b", ":smile:"])
def test_names_stay_text(check, name):
    _, out, err = check(*READ, text=TEXT.replace("Bern", name))
    assert (",'=1+1,20" if name == "=1+1" else f",{name},20") in out
    assert f"in {name}." in err


PLACES = "town,lat,lon,Inhabitants,area\nBern,46.9,7.4,130000,51\nZürich,47.4,8.5,400000,88\n"
TRAVEL = "day,from,to,trips\n1,Bern,Zürich,5\n1,Zürich,Bern,2.5\n1,Bern,=Thun,9\n"


@pytest.mark.parametrize(
    ("name", "text", "rows", "said"),
    [
        ("places", PLACES, "Bern,130000,46.9,7.4", "'Inhabitants' as population"),
        ("populations", PLACES, "Bern,130000", "'town' as place"),
        ("travel", TRAVEL, "Zürich,Bern,2.5", "'from' as origin"),
        (
            "links",
            "x,near\nBern,Thun;Zürich\nThun,Bern",
            "Zürich,Bern,1",
            "'x' as linked to 'near'",
        ),
        ("adjacency", ",Bern,Zürich\nBern,,1\nZürich,1,", "Bern,Zürich,1", "as a matrix"),
    ],
)
def test_other_files_are_shown_with_or_without_the_counts(check, name, text, rows, said):
    for status, out, err in (check(text=None, **{name: text}), check(*READ, **{name: text})):
        assert (status, rows in out.splitlines(), said in err) == (0, True, True)


def test_places_that_do_not_match_are_named(check):
    status, out, err = check(*READ, places=PLACES + "@Sion,46.2,7.4,35000,35", travel=TRAVEL)
    places, travel = out.split("\n\n")
    assert (status, places.splitlines()[-1]) == (0, "'@Sion,35000,46.2,7.4")
    assert travel.splitlines()[1:] == ["'@Sion,'@Sion,0", "Bern,Zürich,5", "Zürich,Bern,2.5"]
    assert "matched no place: '=Thun'" in err
    assert "taken to have no data: @Sion" in err
    status, _, err = check(*READ, places=PLACES.replace("Bern", "Berne"))
    assert (status, "'lat' as latitude" in err, "lack 'Bern'" in err) == (2, True, True)


def test_imports_are_shown_on_the_rows_of_the_counts(check):
    _, out, err = check(*READ, imported="day,town,n\n2020-03-02,Bern,3\n2020-03-09,Bern,1")
    assert out == "date,region,cases\n2020-03-02,Bern,3\n"
    assert "Left out 1 of the 4" in err


@pytest.mark.parametrize(
    ("options", "files", "expected"),
    [
        ((), {}, "Give a FILE"),
        ((), {"imported": TEXT}, "goes with the counts"),
        (("--sheet", "2"), {"places": PLACES}, "--sheet describes a file of counts"),
    ],
)
def test_what_needs_the_counts_says_so(check, options, files, expected):
    status, _, err = check(*options, text=None, **files)
    assert (status, expected in err) == (2, True)


def test_control_codes_never_reach_the_terminal(check):
    _, out, err = check(*READ, text="\x1b]0;title\x07\n" + TEXT.replace("Bern", "\x1b[31mBern"))
    assert ",Bern,20" in out
    assert "\x1b" not in out + err


def test_ctrl_c_is_one_line(check, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("bayesdisc.cases.read_cases", interrupt)
    status, _, err = check(*READ)
    assert (status, err.strip()) == (1, "error: Interrupted.")


def test_a_pipe_in_an_ascii_locale_without_pymc():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bayesdisc", "check", "-", *READ],
        input=TEXT.encode("utf-16"),
        capture_output=True,
        env=os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
        check=True,
    )
    assert "2020-03-01,Zürich,1" in done.stdout.decode()
    imported = {line.split("|")[-1].strip() for line in done.stderr.decode().splitlines()}
    assert "pandas" in imported
    assert not imported & {"pymc", "numba", "pytensor", "arviz"}
