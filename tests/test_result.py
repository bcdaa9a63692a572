import shutil
import warnings
from dataclasses import replace
from datetime import timedelta, timezone
from pathlib import Path

import arviz as az
import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesdisc as bd
from bayesdisc.files import replacing
from bayesdisc.storage import FORMAT_VERSION

# Users keep such files, so this one is never made again. tests/report draws its page.
VERSION_1 = Path(__file__).parent / "data" / "result-version-1.nc"
NAMES = ["=1+1", "<script>", "[bold] $x_$", "a/b 香港"]


@pytest.fixture(scope="module")
def fresh():
    outbreak = bd.simulate(regions=4, days=30, random_seed=2)
    dates = np.datetime64("1665-06-01", "s") + np.arange(30) * np.timedelta64(1, "D")
    counts = outbreak.cases().counts.assign_coords(region=NAMES, time=dates).copy()
    counts[3, 1] = np.nan
    notes = pd.DataFrame({"level": ["warning"], "code": ["NA"], "message": [""]})
    known = {"alpha": 0.067, "beta": 0.033, "gamma": 0.1, "links": outbreak.links.to_numpy()}
    with warnings.catch_warnings(action="ignore", category=bd.FitWarning):
        return bd.discover(bd.Cases(counts, "prevalence", notes, 2.0), model="paper", **known)


@pytest.fixture(scope="module")
def kept():
    return bd.load_result(VERSION_1)


@pytest.fixture
def copy(tmp_path):
    return Path(shutil.copy(VERSION_1, tmp_path))


def assert_round_trip(result, folder):
    result.save(folder / "result.nc")
    loaded = bd.load_result(folder / "result.nc")
    for name in ("settings", "warnings", "notes"):
        assert getattr(loaded, name) == getattr(result, name)
    assert (loaded.cases.kind, loaded.cases.period) == (result.cases.kind, result.cases.period)
    xr.testing.assert_equal(loaded.cases.counts, result.cases.counts)
    pd.testing.assert_frame_equal(loaded.cases.notes, result.cases.notes)
    pd.testing.assert_frame_equal(loaded.summary(), result.summary())
    xr.testing.assert_identical(loaded._findings, result._findings)
    assert list(loaded._groups) == list(result._groups)
    for name, group in result._groups.items():
        xr.testing.assert_identical(loaded._groups[name], group)
    for name, table in result._tables.items():
        pd.testing.assert_frame_equal(loaded._tables[name], table)


def test_a_fit_with_nothing_sampled_comes_back_whole(fresh, tmp_path):
    assert_round_trip(fresh, tmp_path)


def test_variables_and_tables_of_any_model_come_back_whole(kept, tmp_path):
    posterior = kept._groups["posterior"]
    extra = {"cases/day 100%": posterior["alpha"].expand_dims({"x/y": ["NA", ""]})}
    table = pd.DataFrame({"x": [np.nan, np.inf], "why": ["", "NA"]}, ["007", "b"])
    groups = kept._groups | {"posterior": posterior.assign(extra)}
    assert_round_trip(replace(kept, _groups=groups, _tables=kept._tables | {"t": table}), tmp_path)


@pytest.mark.parametrize("zone", ["Europe/Rome", "UTC", timezone(timedelta(hours=-3))])
def test_time_zones_and_stacked_coordinates_come_back_whole(kept, tmp_path, zone):
    visits = pd.date_range("2020-03-28", periods=3, tz=zone, unit="s")
    values = xr.DataArray(np.arange(12.0).reshape(3, 2, 2), dims=("visit", "age", "sex"))
    values = values.assign_coords(visit=visits, age=[5, 40], sex=["f", "m"])
    extra = xr.Dataset({"rate": values.stack(group=["age", "sex"])})
    assert_round_trip(replace(kept, _groups=kept._groups | {"constant_data": extra}), tmp_path)


@pytest.mark.parametrize("kind", ["external", "virtual", "link"])
def test_a_file_that_takes_data_from_another_is_refused(copy, tmp_path, kind):
    with h5py.File(other := tmp_path / "other.h5", "w") as file:
        file["x"] = np.arange(4.0)
    with h5py.File(copy, "r+") as file:
        if kind == "external":
            file["posterior"].create_dataset("x", (4,), "u1", external=[(other, 0, 4)])
        elif kind == "virtual":
            layout = h5py.VirtualLayout((4,), float)
            layout[:] = h5py.VirtualSource(other, "x", (4,))
            file["posterior"].create_virtual_dataset("x", layout)
        else:
            file["posterior/x"] = h5py.ExternalLink(other, "x")
    with pytest.raises(bd.InputError, match="takes data from other files"):
        bd.load_result(copy)


def test_format_version_1_opens_with_the_values_that_it_had(kept):
    assert (kept.model, kept.converged, kept.p_hidden) == ("hidden", False, 1.0)
    assert (kept.cases.kind, kept.cases.period, kept.cases.regions) == ("prevalence", 1, NAMES)
    assert kept.cases.notes["code"].tolist() == ["simulated"]
    assert kept.cases.counts["time"][-1] == np.datetime64("2020-01-30")
    assert kept.settings["random_seed"] == 1
    assert kept.warnings[0].startswith("The fit has not converged")
    assert kept.summary()["flagged"].to_dict() == {
        "=1+1": True,
        "[bold] $x_$": True,
        "<script>": True,
        "a/b 香港": False,
    }
    assert list(kept._groups) == [
        "posterior",
        "log_likelihood",
        "prior",
        "observed_data",
        "sample_stats",
    ]
    assert len(kept._findings) == 38
    totals = [
        (kept.cases.counts, 6596),
        (kept.summary()["chauvenet"], -25.5139614),
        (kept.summary()["exported"], 437.5),
        (kept.z_scores.astype(float), 7370.52474),
        (kept.link_probabilities().to_numpy(), 6),
        (kept.hidden_prevalence()["median"], 4752.59344),
        (kept.parameters()["estimate"], 32.4639005),
        (kept.diagnostics()["value"], 134.568678),
        (kept.predictive_check()["observed"], 0.321543258),
        (kept.idata["posterior"]["alpha"], 2.5634475),
        (kept.idata["log_likelihood"]["counts"], -11923.8568),
    ]
    for values, total in totals:
        assert float(values.sum()) == pytest.approx(total)


def test_arviz_opens_the_file(kept, copy):
    alpha = az.from_netcdf(str(copy))["posterior"]["alpha"]
    np.testing.assert_array_equal(alpha, kept.idata["posterior"]["alpha"])


@pytest.mark.parametrize("place", [0.01, 0.5, 0.99])
@pytest.mark.parametrize("cut", [True, False])
def test_a_damaged_file_is_refused(copy, place, cut):
    data = bytearray(copy.read_bytes())
    at = int(place * len(data))
    data[at] ^= 1
    copy.write_bytes(data[:at] if cut else data)
    with pytest.raises(bd.InputError, match="is damaged"):
        bd.load_result(copy)


def test_a_newer_file_is_refused(copy):
    with h5py.File(copy, "r+") as file:
        file.attrs["bayesdisc_format"] = FORMAT_VERSION + 1
    with pytest.raises(bd.InputError, match=r"newer bayesdisc.*Upgrade"):
        bd.load_result(copy)


def test_other_files_are_refused(tmp_path):
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    (tmp_path / "text.nc").write_text("date,region,cases\n")
    for name in ("other.nc", "text.nc"):
        with pytest.raises(bd.InputError, match=f"{name} is not a bayesdisc result"):
            bd.load_result(tmp_path / name)
    with pytest.raises(bd.InputError, match="Cannot read"):
        bd.load_result(tmp_path / "absent.nc")


def test_an_interrupted_write_leaves_the_earlier_file_and_no_other(copy):
    with pytest.raises(KeyboardInterrupt), replacing(copy) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert list(copy.parent.iterdir()) == [copy]
    assert copy.read_bytes() == VERSION_1.read_bytes()


def test_saving_where_no_file_can_go_is_refused(fresh, tmp_path):
    with pytest.raises(bd.InputError, match="Cannot write"):
        fresh.save(tmp_path / "absent" / "result.nc")
    with pytest.raises(bd.InputError, match="is a folder"):
        fresh.save(tmp_path)


def test_displays_say_when_the_fit_has_not_converged(kept, fresh):
    assert repr(kept).startswith("NOT CONVERGED")
    assert "NOT CONVERGED" in kept._repr_html_()
    assert "NOT CONVERGED" not in repr(fresh) + fresh._repr_html_()


def test_the_notebook_display_escapes_names_and_warnings(kept):
    html = replace(kept, warnings=["<script>"])._repr_html_()
    assert "<script>" not in html
    assert "&lt;script&gt;" in html
