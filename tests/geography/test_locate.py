import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayesdisc import InputError
from bayesdisc.geography import Geography, locate, read_places, read_travel

TRIPS = "from,to,trips\nNA,zürich,5\nZürich,NA,7\nNA,NA,90\nBasel,NA,3"


def test_everything_follows_the_order_of_the_places(cases_of, towns, file):
    geography = locate(cases_of("NA", "Zürich"), towns, file(TRIPS))
    assert geography.places == ["Zürich", "001", "NA"]
    assert geography.region_place.tolist() == [2, 0]
    assert geography.population.tolist() == [400_000, 130_000, 1050]
    assert geography.travel.tolist() == [[0, 0, 7], [0, 0, 0], [5, 0, 0]]
    assert "matched no place: 'Basel'" in " ".join(geography.notes)
    assert geography.warnings == ["The travel joins 1 place to no other: 001."]


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, read_travel])
def test_an_array_follows_the_places_and_is_left_unchanged(form, cases_of, towns):
    travel = form(np.arange(9.0).reshape(3, 3))
    geography = locate(cases_of("NA"), towns[["population"]], travel)
    assert geography.travel.tolist() == [[0, 1, 2], [3, 0, 5], [6, 7, 0]]
    assert geography.latitude is None
    assert np.asarray(travel)[2, 2] == 8


def test_an_excluded_region_is_never_taken_as_zero(cases_of, towns):
    cases = cases_of("NA", "Zürich", "Elsewhere").select(exclude=["Zürich", "Elsewhere"])
    geography = locate(cases, towns, unlisted="zero")
    assert geography.unlisted_zero.tolist() == [False, True, False]
    assert "'Elsewhere'" in geography.warnings[0]
    assert not locate(cases, towns).unlisted_zero.any()


def test_the_cases_and_the_travel_may_use_the_places_codes(cases_of, towns, file):
    travel = file("from,to,n\nZH,WDH,2\nWDH,ZH,3")
    geography = locate(cases_of("WDH", "ZH"), towns.assign(code=["ZH", "BE", "WDH"]), travel)
    assert geography.places == geography.codes == ["ZH", "BE", "WDH"]
    assert geography.region_place.tolist() == [2, 0]
    assert geography.travel[0, 2] == 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from,to,n\nNA,001,1\n001,Zürich,2", "one way only"),
        ("from,to,n\nNA,001,1\n001,NA,1\nZurich,NA,2", "'Zurich' (like 'Zürich')"),
    ],
)
def test_doubtful_travel_draws_a_warning(text, expected, cases_of, towns, file):
    assert expected in " ".join(locate(cases_of("NA"), towns, file(text)).warnings)


def test_bad_input(cases_of, towns, file):
    cases = cases_of("NA")
    for arguments, expected in [
        ((cases_of("Zurich", "NA"), towns), r"lack 'Zurich'. Nearest: 'Zürich'.*--exclude"),
        ((cases, towns[["population"]]), "no coordinates and there is no travel"),
        ((cases, towns, file("from,to,n\nX,Y,1")), "joins none of the places. It names 'X'"),
        ((cases, towns, np.eye(3)), "joins none of the places"),
        ((cases, towns, np.ones((2, 2))), "there are 3 places"),
        ((cases, towns, None, "none"), "--unlisted is 'none'"),
        ((cases, 5), "places is of type int"),
        ((towns, towns), "read_cases"),
    ]:
        with pytest.raises(InputError, match=expected):
            locate(*arguments)


def test_a_geography_comes_back_from_netcdf(cases_of, towns, file, tmp_path):
    for geography in (
        locate(cases_of("NA", "Zürich"), towns),
        locate(cases_of("NA"), towns[["population"]], file(TRIPS), "zero"),
        locate(cases_of("Peru", "World"), read_places("world"), unlisted="zero"),
    ):
        geography.to_dataset().to_netcdf(path := tmp_path / "places.nc", engine="h5netcdf")
        restored = Geography.from_dataset(xr.load_dataset(path, engine="h5netcdf"))
        np.testing.assert_equal(asdict(restored), asdict(geography))
        assert restored.unlisted_zero.dtype == bool


def test_pymc_is_not_imported():
    code = "import sys, bayesdisc.geography; sys.exit('pymc' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
