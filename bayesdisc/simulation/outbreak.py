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
    """A simulated outbreak. `cases(kind)` is what surveillance sees; the rest is the truth.

    Attributes
    ----------
    alpha, beta, gamma
        The daily rates of transmission, recovery and travel.
    links
        Among the regions, as a square table of 0 and 1.
    neighbors
        The regions that are linked to a hidden source.
    prevalence, new_cases
        By day and region. New cases are those of the day that ends at each row.
    hidden_prevalence
        By day and hidden source.

    Examples
    --------
    >>> outbreak.prevalence.shape
    (30, 4)
    """

    alpha: float
    beta: float
    gamma: float
    links: pd.DataFrame
    neighbors: list[str]
    prevalence: pd.DataFrame
    new_cases: pd.DataFrame
    hidden_prevalence: pd.DataFrame
    _anomalies: tuple[Anomaly, ...] = field(default=(), repr=False)
    _reporting_seed: int = field(default=0, repr=False)

    def cases(
        self, kind: str = "prevalence", *, every: int = 1, reporting: Reporting | None = None
    ) -> Cases:
        """The counts that surveillance would report.

        Parameters
        ----------
        kind
            "prevalence", "incidence" or "cumulative".
        every
            The days between reports.
        reporting
            The faults of surveillance; none by default. The outbreak's seed decides them too.

        Returns
        -------
        Cases
            Counts that `discover` takes.

        Examples
        --------
        >>> outbreak.cases("incidence", every=7).period
        7.0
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
        """What was put into the outbreak besides a hidden source.

        Parameters
        ----------
        reporting
            The faults that were given to `cases`, if any.

        Returns
        -------
        pandas.DataFrame
            A row for each change of transmission or travel, stale day and weekly region. `regions`
            lists those that it singles out. It acts from the time `start` to `end`.

        Examples
        --------
        >>> len(outbreak.anomalies(bd.Reporting(stale_days=2)))
        2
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
