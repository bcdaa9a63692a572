"""The members of `Result` that describe a network, its competing causes and its hidden node."""

from abc import ABC, abstractmethod

import pandas as pd
import xarray as xr

from bayesdisc.cases import Cases
from bayesdisc.summaries.verdicts import cause_table


class NetworkTables(ABC):
    cases: Cases
    _findings: xr.Dataset

    @abstractmethod
    def summary(self) -> pd.DataFrame: ...

    def causes(self) -> pd.DataFrame:
        """The probability of each explanation of a region's counts. A region can have several.

        Returns
        -------
        pandas.DataFrame
            Indexed by region, with a column for each cause's probability, the verdict in `cause`,
            and its `detail` in words. NaN marks a cause that the model does not have.

        Examples
        --------
        >>> travel = network_result.causes()["travel"]
        """
        return cause_table(self._findings, self.summary().index)

    def transmission(self) -> pd.DataFrame | None:
        """The transmission rate shared by all regions, by date.

        Each estimate uses the counts up to that date, so it lags an abrupt change.

        Returns
        -------
        pandas.DataFrame or None
            Indexed by time: the daily rate's `median`, and the `lower` and `upper` end of its 90%
            credible interval. None for a model that does not follow it over time.

        Examples
        --------
        >>> list(network_result.transmission())
        ['median', 'lower', 'upper']
        """
        return self._band("transmission") if "transmission" in self._findings else None

    def link_probabilities(self) -> pd.DataFrame | None:
        """The posterior probability of a link between each two regions.

        Returns
        -------
        pandas.DataFrame or None
            Symmetric, region by region; None for the source model, which infers no links.

        Examples
        --------
        >>> network_result.link_probabilities().shape
        (4, 4)
        """
        if "link_probability" not in self._findings:
            return None
        regions = pd.Index(self.cases.regions, name="region")
        return pd.DataFrame(self._findings["link_probability"].to_numpy().copy(), regions, regions)

    def hidden_prevalence(self) -> pd.DataFrame | None:
        """The hidden source's infectious people over time, given that it exists.

        Returns
        -------
        pandas.DataFrame or None
            Indexed by time: the `median`, and the `lower` and `upper` end of the 90% credible
            interval. They are NaN if no draw has a hidden source. None for a model that does not
            estimate them.

        Examples
        --------
        >>> latest = network_result.hidden_prevalence().iloc[-1]
        """
        return self._band("hidden_prevalence") if "hidden_prevalence" in self._findings else None

    def _band(self, quantity: str) -> pd.DataFrame:
        ends = {"median": quantity, "lower": f"{quantity}_lower", "upper": f"{quantity}_upper"}
        return pd.DataFrame({name: self._findings[end].to_series() for name, end in ends.items()})

    def could_have_missed(self) -> pd.DataFrame | None:
        """The largest hidden source beside each region that the counts do not rule out.

        Returns
        -------
        pandas.DataFrame or None
            Indexed by region. `infectious` is the source's infectious people when the counts begin,
            and `arrivals_per_day` those that it would then send to the region. None for the paper's
            model, the source model and the oldest files.

        Examples
        --------
        >>> list(network_result.could_have_missed())
        ['infectious', 'arrivals_per_day']
        """
        if "missed_infectious" not in self._findings:
            return None
        names = {"missed_infectious": "infectious", "missed_arrivals": "arrivals_per_day"}
        table = self._findings[list(names)].to_dataframe().rename(columns=names)
        return table.sort_values("infectious", ascending=False, kind="stable")
