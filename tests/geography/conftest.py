import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayesdisc import Cases


@pytest.fixture(scope="session")
def cases_of():
    def cases(*regions, excluded=()):
        coords = {"time": range(4), "region": list(regions)}
        counts = xr.DataArray(np.ones((4, len(regions))), coords, ("time", "region"))
        return Cases(counts, "incidence", excluded=excluded)

    return cases


@pytest.fixture(scope="session")
def file():
    """Give text or bytes as an open file, and anything else as it is."""

    def opened(source):
        source = source.encode() if isinstance(source, str) else source
        return io.BytesIO(source) if isinstance(source, bytes) else source

    return opened


@pytest.fixture
def towns():
    columns = {
        "population": [400_000.0, 130_000, 1050],
        "latitude": [47.377, 46.948, -22.5],
        "longitude": [8.542, 7.447, 17.1],
    }
    return pd.DataFrame(columns, pd.Index(["Zürich", "001", "NA"], name="place"))
