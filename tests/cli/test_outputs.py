"""Results written over files that another program holds, as Excel does on Windows."""

from pathlib import Path

import pytest

import bayesdisc as bd
from bayesdisc.cli.outputs import claim, result_files, write_result


@pytest.fixture
def locked(tmp_path, monkeypatch):
    """A folder of earlier results, whose summary.csv can be neither written nor removed."""
    for file in result_files(tmp_path):
        file.write_text("earlier")

    def refusing(method):
        def call(path, *arguments, **options):
            if path == tmp_path / "summary.csv":
                raise PermissionError(13, "Permission denied", str(path))
            return method(path, *arguments, **options)

        return call

    for name in ("open", "unlink"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))
    return tmp_path


def test_a_locked_file_is_found_before_the_fit(locked):
    with pytest.raises(bd.InputError, match=r"summary\.csv.*Close it"):
        claim(result_files(locked), overwrite=True)


def test_a_file_locked_during_the_fit_costs_neither_fit(locked, monkeypatch):
    result = bd.load_result(Path(__file__).parents[1] / "data" / "result-version-1.nc")
    monkeypatch.setattr(bd.Result, "report", lambda _, page: page.write_text("new"))
    with pytest.raises(bd.InputError, match=r"summary\.csv.*The new files are in .*fit-2"):
        write_result(result, locked)
    monkeypatch.undo()
    assert [file.read_text() for file in result_files(locked)] == ["earlier"] * 3
    saved, summary, page = result_files(locked / "fit-2")
    assert bd.load_result(saved).summary().equals(result.summary())
    assert summary.is_file() and page.read_text() == "new"
