"""A simulated outbreak: the truth, and the counts that surveillance sees."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.cases.cases import KINDS, Cases
from bayesdisc.errors import InputError
from bayesdisc.simulation.anomalies import Anomaly
from bayesdisc.simulation.arguments import require_choice, require_whole
from bayesdisc.simulation.reporting import (
    Reporting,
    reported_new_cases,
    reported_prevalence,
    reporting_anomalies,
)


@dataclass(frozen=True)
class Outbreak:
    """A simulated outbreak. `cases(kind)` is what surveillance sees; the rest is the truth."""

    alpha: float
    beta: float
    gamma: float
    links: pd.DataFrame  # among the regions
    neighbors: list[str]  # the regions linked to a hidden source
    prevalence: pd.DataFrame  # by day and region
    new_cases: pd.DataFrame  # in the day that ends at each row
    hidden_prevalence: pd.DataFrame  # by day and hidden source
    _anomalies: tuple[Anomaly, ...] = field(default=(), repr=False)
    _reporting_seed: int = field(default=0, repr=False)

    def cases(
        self, kind: str = "prevalence", *, every: int = 1, reporting: Reporting | None = None
    ) -> Cases:
        """The counts of one kind, reported every so many days.

        `reporting` adds the faults of surveillance. The outbreak's seed decides them too.
        """
        require_choice(KINDS, kind=kind)
        require_whole(1, every=every)
        table = self.prevalence if kind == "prevalence" else self.new_cases
        if (reporting := checked_reporting(reporting)) != Reporting():
            report = reported_prevalence if kind == "prevalence" else reported_new_cases
            table = table.round() if kind == "prevalence" else _whole_increments(table)
            reported = report(table.to_numpy(dtype=np.int64), reporting, self._reporting_seed)
            table = pd.DataFrame(reported, table.index, table.columns)
        if kind == "prevalence":
            table = table.iloc[::every]
        else:
            table = table.cumsum().iloc[every - 1 :: every]
            if kind == "incidence":
                table = table - table.shift(fill_value=0)
        coords = {"time": table.index.to_numpy(), "region": list(table.columns)}
        counts = xr.DataArray(table.to_numpy(dtype=float), coords, ("time", "region"))
        return Cases(counts, kind, period=float(every))

    def anomalies(self, reporting: Reporting | None = None) -> pd.DataFrame:
        """A row for each change of transmission or travel, stale day and weekly region.

        `regions` lists those that it singles out. It acts from the time `start` to `end`.
        """
        days, names = len(self.new_cases), self.new_cases.columns
        reporting = checked_reporting(reporting)
        faults = reporting_anomalies(days, len(names), reporting, self._reporting_seed)
        rows = [
            each._asdict() | {"regions": [names[index] for index in each.regions]}
            for each in (*self._anomalies, *faults)
        ]
        return pd.DataFrame(rows, columns=list(Anomaly._fields))


def _whole_increments(new: pd.DataFrame) -> pd.DataFrame:
    """Langevin counts in whole people. Rounding each day would lose those under a half."""
    totals = new.cumsum().round()
    return totals - totals.shift(fill_value=0)


def checked_reporting(reporting: Reporting | None) -> Reporting:
    if not isinstance(reporting, Reporting | None):
        raise InputError(f"reporting must be a bayesdisc.Reporting; got {reporting!r}.")
    return reporting or Reporting()
