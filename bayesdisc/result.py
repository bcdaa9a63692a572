"""`Result`: what a user holds, saves and loads."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from bayesdisc.cases import Cases
from bayesdisc.compat import to_idata
from bayesdisc.files import FilePath, write_text
from bayesdisc.report.brief import as_html, as_text
from bayesdisc.report.check_tables import CheckTables
from bayesdisc.report.network_tables import NetworkTables
from bayesdisc.report.source_tables import SourceTables
from bayesdisc.report.tables import (
    graph_of,
    origin_table,
    time_table,
)
from bayesdisc.storage import Contents, read_contents, write_contents
from bayesdisc.summaries.verdicts import verdict_table

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, repr=False, eq=False)
class Result(SourceTables, CheckTables, NetworkTables):
    """The answer of `discover`.

    The ends of a probability (`p_hidden_band`, `p_neighbor_lower` and `p_neighbor_upper`) show
    Monte Carlo error: how far it might move with another seed. Those of `time_series` are a 90%
    prediction interval. All other ends are those of a central 90% credible interval.

    Attributes
    ----------
    cases
        The counts that were analyzed.
    settings
        The model, priors, sampler options, seed and versions.
    warnings
        Why the answer may be wrong.
    notes
        Remarks on how the model treated the counts.

    Examples
    --------
    >>> result.settings["random_seed"], result.cases.kind
    (1, 'incidence')
    """

    cases: Cases
    settings: dict[str, Any]
    warnings: list[str]
    notes: list[str]
    _groups: dict[str, xr.Dataset]  # ArviZ's
    _findings: xr.Dataset
    _tables: dict[str, pd.DataFrame]

    @property
    def model(self) -> str:
        """The name of the model that was fitted.

        Returns
        -------
        str
            "source", "surveillance", "hidden" or "paper".

        Examples
        --------
        >>> result.model
        'source'
        """
        return self.settings["model"]

    @property
    def p_hidden(self) -> float | None:
        """The posterior probability that the source is hidden.

        With `places`, a hidden source has no data, reports far fewer cases than its exports imply,
        or lies outside the map.

        Returns
        -------
        float or None
            None for the paper's model, which gives no probability.

        Examples
        --------
        >>> 0 <= result.p_hidden <= 1
        True
        """
        return float(self._findings["p_hidden"]) if "p_hidden" in self._findings else None

    @property
    def p_hidden_band(self) -> tuple[float, float] | None:
        """The Monte Carlo error of `p_hidden`: how far it might move with another seed.

        It is not a credible interval, and more draws narrow it.

        Returns
        -------
        tuple of float, or None
            The lower and upper end, 1.645 standard errors either way; None for the paper's model.

        Examples
        --------
        >>> lower, upper = result.p_hidden_band
        >>> lower <= result.p_hidden <= upper
        True
        """
        if self.p_hidden is None:
            return None
        return float(self._findings["p_hidden_lower"]), float(self._findings["p_hidden_upper"])

    @property
    def p_elsewhere(self) -> float | None:
        """The probability that no place on the map is the source.

        Returns
        -------
        float or None
            None without `places`.

        Examples
        --------
        >>> round(result.p_elsewhere + float(result.sources()["p_source"].sum()), 6)
        1.0
        """
        return float(self._findings["p_elsewhere"]) if "p_elsewhere" in self._findings else None

    @cached_property
    def idata(self) -> Any:
        """The draws, as the installed ArviZ takes them.

        Returns
        -------
        xarray.DataTree or arviz.InferenceData
            The posterior, prior, log likelihood and observed data. For a network model,
            `sample_stats` has the replicas' `swap_rate`, `lowest_swap_rate` and `round_trips`, each
            counted from the end of tuning.

        Examples
        --------
        >>> network_result.idata["posterior"]["alpha"].dims
        ('chain', 'draw')
        >>> swaps = network_result.idata["sample_stats"]["swap_rate"]
        """
        return to_idata({name: group.copy() for name, group in self._groups.items()})

    def summary(self) -> pd.DataFrame:
        """Each region's verdict, and the evidence for it.

        Returns
        -------
        pandas.DataFrame
            Indexed by region, most suspect first. `flagged` is the verdict, `p_neighbor` the
            probability of a direct link to a hidden source, and `cause` the likeliest explanation.
            `p_neighbor_lower` and `p_neighbor_upper` show Monte Carlo error. The ends of `ks`,
            `chauvenet` and `exported` are those of 90% credible intervals. With `places` there are
            also the cases that a region's links imply, `expected`, and `p_too_few`.

        Examples
        --------
        >>> table = result.summary()
        >>> flagged = table.loc[table["flagged"], ["p_neighbor", "cause"]]
        """
        return self._summary.copy()

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return verdict_table(self._findings, self.converged)

    def origins(self) -> pd.DataFrame | None:
        """Where each region's cases came from.

        They go by where a person caught the disease: for prevalence the person counted, and for new
        cases the one who infected them.

        Returns
        -------
        pandas.DataFrame or None
            Indexed by region: the shares that are `local`, from `neighbors` and `hidden`, each with
            the ends of its 90% credible interval. Known imports add `imported`. With `places`,
            `from_source` is the share from the source, hidden or not. None for the oldest files.

        Examples
        --------
        >>> shares = result.origins()[["local", "neighbors", "hidden"]]
        """
        return origin_table(self._findings, self.summary().index)

    def time_series(self) -> pd.DataFrame:
        """Each count, beside what the model predicted of it from the earlier reports.

        Returns
        -------
        pandas.DataFrame
            Indexed by region and time: the `observed` count, its `predicted` mean with the ends of
            a 90% prediction interval, its median `z`, and its cases by origin.

        Examples
        --------
        >>> one_region = result.time_series().loc["R1", ["observed", "predicted"]]
        """
        return self._time_series.copy()

    @cached_property
    def _time_series(self) -> pd.DataFrame:
        return time_table(self._findings)

    def to_networkx(self, min_probability: float = 0.5) -> "nx.Graph":
        """The regions and the hidden source, as a graph.

        Parameters
        ----------
        min_probability
            The least posterior probability of a link that is kept.

        Returns
        -------
        networkx.Graph
            Nodes have the attribute `hidden` and their verdict, and edges have `probability`.

        Examples
        --------
        >>> network_result.to_networkx(min_probability=0.9).number_of_nodes()
        5
        """
        return graph_of(self, min_probability)

    def save(self, path: FilePath) -> None:
        """Write one netCDF file, which `load_result` and ArviZ read.

        Parameters
        ----------
        path
            Where to write. A file that is there is replaced.

        Examples
        --------
        >>> result.save("fit.nc")
        """
        write_contents(Contents(*(getattr(self, each.name) for each in fields(self))), path)

    def report(self, path: FilePath) -> None:
        """Write one self-contained HTML page.

        Parameters
        ----------
        path
            Where to write. A file that is there is replaced.

        Examples
        --------
        >>> result.report("report.html")
        """
        from bayesdisc.report.page import render_page  # Matplotlib and ArviZ are slow to import

        write_text(path, render_page(self))

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)


def load_result(path: FilePath) -> Result:
    """Read a saved result. No code in the file is run.

    Parameters
    ----------
    path
        A file that `Result.save` or `bayesdisc discover` wrote, in this or an earlier release.

    Returns
    -------
    Result
        With the counts, settings, draws and findings that were saved.

    Examples
    --------
    >>> result.save("fit.nc")
    >>> bd.load_result("fit.nc").p_hidden == result.p_hidden
    True
    """
    return Result(*read_contents(path))
