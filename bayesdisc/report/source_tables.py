"""The members of `Result` that only a fit with `places` fills."""

import pandas as pd
import xarray as xr

from bayesdisc.report.follow_up import arrival_table, number_reached, size_table
from bayesdisc.report.tables import fingerprint_table, origin_shares, source_table


class SourceTables:
    _groups: dict[str, xr.Dataset]
    _findings: xr.Dataset

    def sources(self) -> pd.DataFrame | None:
        """The probability that each place is the source.

        Returns
        -------
        pandas.DataFrame or None
            Indexed by place, likeliest first; None without `places`. `p_source` and
            `p_elsewhere` sum to 1. `p_underreports` is the part of `p_source` in which the place
            reports far too few cases, and `in_credible_set` marks the smallest set that holds
            90% of the probability. `exported` and `size` are the place's exported cases and all
            its cases so far if it is the source, with 90% credible intervals. `size` is NaN
            without `travel_per_day` and `detection_window`. The other columns follow the inputs.

        Examples
        --------
        >>> likeliest = result.sources().head(3)
        """
        if "p_source" not in self._findings:
            return None
        return source_table(self._findings, self._groups["constant_data"])

    def fingerprint(self) -> pd.DataFrame | None:
        """Each region's cases, beside those that its links to the likeliest sources imply.

        Returns
        -------
        pandas.DataFrame or None
            Indexed by region, with `cases` and a column for each of the three likeliest sources;
            None without `places`. A column is scaled to match a typical region with cases.

        Examples
        --------
        >>> result.fingerprint().columns[0]
        'cases'
        """
        return fingerprint_table(self._findings) if "fingerprint" in self._findings else None

    def source_size(self, place: str | None = None) -> pd.DataFrame | None:
        """The cases that a place has exported and has had so far, by date, if it is the source.

        Parameters
        ----------
        place : str, optional
            One of the ten likeliest places, with a probability of 1% or more. By default it is
            the likeliest.

        Returns
        -------
        pandas.DataFrame or None
            Indexed by time, with running totals: `exported`, `size`, their 90% credible
            intervals, and `reported`; None without `places`. `size` is NaN without
            `travel_per_day` and `detection_window`.

        Examples
        --------
        >>> size = result.source_size()
        >>> bool(size["exported"].is_monotonic_increasing)
        True
        """
        return size_table(self._findings, place) if "size" in self._findings else None

    def next_arrivals(self, days: float = 7) -> pd.DataFrame | None:
        """The probability that each region with no case yet reports a first one soon.

        Parameters
        ----------
        days : float
            How far to look beyond the last report.

        Returns
        -------
        pandas.DataFrame or None
            Indexed by region, likeliest first, with `p_arrival`; None without `places`.

        Examples
        --------
        >>> list(result.next_arrivals(days=14).columns)
        ['p_arrival']
        """
        return arrival_table(self._findings, days) if "arrival_rate" in self._findings else None

    def regions_reached(self, days: float = 7) -> pd.Series | None:
        """How many of the regions with no case yet will soon report a first one.

        Parameters
        ----------
        days : float
            How far to look beyond the last report.

        Returns
        -------
        pandas.Series or None
            The `median`, and the `lower` and `upper` ends of a 90% prediction interval; None
            without `places`.

        Examples
        --------
        >>> list(result.regions_reached(days=14).index)
        ['median', 'lower', 'upper']
        """
        return number_reached(self._findings, days) if "arrival_rate" in self._findings else None

    def origins_so_far(self) -> pd.DataFrame | None:
        """The shares of all the cases up to each date, by where they were caught.

        Returns
        -------
        pandas.DataFrame or None
            Indexed by time, with the columns of `origins`; None without `places`. The last row
            is for the whole outbreak.

        Examples
        --------
        >>> overall = result.origins_so_far().iloc[-1]
        >>> round(float(overall[["local", "neighbors", "hidden"]].sum()), 6)
        1.0
        """
        if "origin_so_far" not in self._findings:
            return None
        return origin_shares(self._findings, "origin_so_far")
