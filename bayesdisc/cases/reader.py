"""Read case counts."""

from typing import Any

import pandas as pd
import xarray as xr

from bayesdisc.cases.cases import Cases


def read_cases(source: Any, *, kind: str) -> Cases:
    """Read a plain long (`date,region,cases`) or wide table."""
    if isinstance(source, xr.DataArray):
        return Cases(source, kind)
    table = source
    if not isinstance(source, pd.DataFrame):
        table = pd.read_csv(source, keep_default_na=False, na_values=[""])
        if "region" not in table:
            table = table.set_index(table.columns[0])
    if "region" in table:
        table = table.pivot(index="date", columns="region", values="cases")
    times = table.index if table.index.dtype.kind in "iu" else pd.to_datetime(table.index)
    coords = {"time": times.to_numpy(), "region": list(table.columns)}
    return Cases(xr.DataArray(table.to_numpy(float), coords, ("time", "region")), kind)
