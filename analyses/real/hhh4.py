"""The endemic-epidemic regression hhh4, run by R's package surveillance (Meyer and others, 2017).

The endemic term takes the cases that no earlier visible case explains, so it is where a hidden
source's cases would go.
"""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from bayesdisc import Cases
from bayesdisc.models.reports import new_cases, reports_of
from bayesdisc.numerics.arrays import FloatArray

_YEAR = 365.25


def fit(
    cases: Cases, contact: FloatArray | None = None, populations: FloatArray | None = None
) -> pd.DataFrame:
    """By region: `endemic_cases`, their `endemic_share`, and whether the fit `converged`."""
    n, new = len(cases.regions), new_cases(reports_of(cases))
    weights = (np.ones((n, n)) if contact is None else contact) * (1 - np.eye(n))
    leaving = weights.sum(axis=1, keepdims=True)
    tables = {
        "counts": np.nan_to_num(new[np.isfinite(new).any(axis=1)]).round(),
        "weights": weights / np.where(leaving > 0, leaving, 1),
        "sizes": np.ones(n) if populations is None else populations / populations.mean(),
    }
    with TemporaryDirectory() as folder:
        for name, table in tables.items():
            np.savetxt(Path(folder, f"{name}.csv"), table, delimiter=",")
        script, reports_a_year = Path(__file__).with_suffix(".R"), round(_YEAR / cases.period)
        subprocess.run(["Rscript", script, folder, str(reports_a_year)], check=True)
        return pd.read_csv(Path(folder, "endemic.csv")).set_axis(cases.regions)
