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
from bayesdisc.report.tables import (
    fingerprint_table,
    graph_of,
    origin_table,
    source_table,
    time_table,
)
from bayesdisc.storage import Contents, read_contents, write_contents
from bayesdisc.summaries.verdicts import cause_table, verdict_table

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The answer of `discover`. Every band is a central 90% interval.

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
        return self.settings["model"]

    @property
    def p_hidden(self) -> float | None:
        """The probability that the source is hidden; None for the paper's model.

        With `places`, a hidden source has no data, reports far fewer cases than its exports
        imply, or lies outside the map.
        """
        return float(self._findings["p_hidden"]) if "p_hidden" in self._findings else None

    @property
    def p_hidden_band(self) -> tuple[float, float] | None:
        """How far `p_hidden` might move if the sampler ran again."""
        if self.p_hidden is None:
            return None
        return float(self._findings["p_hidden_lower"]), float(self._findings["p_hidden_upper"])

    @property
    def p_elsewhere(self) -> float | None:
        """The probability that no place on the map is the source; None without `places`."""
        return float(self._findings["p_elsewhere"]) if "p_elsewhere" in self._findings else None

    @property
    def converged(self) -> bool:
        """One verdict on every variable; `diagnostics()` says why."""
        return bool(self._tables["diagnostics"]["passed"].all())

    @cached_property
    def idata(self) -> Any:
        """The draws, as the installed ArviZ takes them."""
        return to_idata({name: group.copy() for name, group in self._groups.items()})

    @property
    def z_scores(self) -> xr.DataArray:
        """Departures from the model without a hidden source, as (chain, draw, time, region)."""
        return self._findings["z"].copy()

    def summary(self) -> pd.DataFrame:
        """A row for each region, most suspect first."""
        return verdict_table(self._findings, self.converged)

    def sources(self) -> pd.DataFrame | None:
        """The probability that each place is the source.

        Returns
        -------
        pandas.DataFrame or None
            Indexed by place, likeliest first; None without `places`. `p_source` and
            `p_elsewhere` sum to 1. `p_underreports` is the part of `p_source` in which the place
            reports far too few cases, and `in_credible_set` marks the smallest set that holds
            90% of the probability. `has_data`, `reported` and the map's own columns follow the
            inputs. `size` and its band are NaN: counts and routes do not give a size.

        Examples
        --------
        >>> result.sources().head(3)  # doctest: +SKIP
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
        >>> result.fingerprint().head()  # doctest: +SKIP
        """
        return fingerprint_table(self._findings) if "fingerprint" in self._findings else None

    def causes(self) -> pd.DataFrame:
        """Each cause's probability by region, the verdict, and its `detail` in words.

        A region can have several causes. NaN marks one that the model does not have.
        """
        return cause_table(self._findings, self.summary().index)

    def transmission(self) -> pd.DataFrame | None:
        """α as each report left it, for the regions in common; None where α is constant."""
        return self._band("transmission") if "transmission" in self._findings else None

    def diagnostics(self) -> pd.DataFrame:
        """Each convergence check, with its value and limit."""
        return self._tables["diagnostics"].copy()

    def parameters(self) -> pd.DataFrame:
        """The rates beside their priors. `source` is "data", "fixed", or "prior" if unlearned."""
        return self._tables["parameters"].copy()

    def predictive_check(self) -> pd.DataFrame:
        """Statistics of the residuals, beside those of counts drawn from the fitted model."""
        return self._tables["checks"].copy()

    def link_probabilities(self) -> pd.DataFrame | None:
        """The probability of a link between each two regions; None for the source model."""
        if "link_probability" not in self._findings:
            return None
        regions = pd.Index(self.cases.regions, name="region")
        return pd.DataFrame(self._findings["link_probability"].to_numpy().copy(), regions, regions)

    def hidden_prevalence(self) -> pd.DataFrame | None:
        """The hidden source's infectious people over time, given that it exists."""
        return self._band("hidden_prevalence") if "hidden_prevalence" in self._findings else None

    def _band(self, quantity: str) -> pd.DataFrame:
        ends = {"median": quantity, "lower": f"{quantity}_lower", "upper": f"{quantity}_upper"}
        return pd.DataFrame({name: self._findings[end].to_series() for name, end in ends.items()})

    def could_have_missed(self) -> pd.DataFrame | None:
        """The largest source beside each region that the counts do not rule out.

        `infectious` is its infectious people when the counts begin, and `arrivals_per_day` those
        that it would then send to the region. None for the paper's model and for older files.
        """
        if "missed_infectious" not in self._findings:
            return None
        names = {"missed_infectious": "infectious", "missed_arrivals": "arrivals_per_day"}
        table = self._findings[list(names)].to_dataframe().rename(columns=names)
        return table.sort_values("infectious", ascending=False, kind="stable")

    def origins(self) -> pd.DataFrame | None:
        """The shares of each region's cases that are `local`, from `neighbors` and `hidden`.

        They go by where a person caught the disease: for prevalence the person counted, and
        for new cases the one who infected them. Known imports add `imported`. None for older files.
        """
        return origin_table(self._findings, self.summary().index)

    def time_series(self) -> pd.DataFrame:
        """By region and time: each count, its prediction, its median z-score and its origins."""
        return time_table(self._findings)

    def to_networkx(self, min_probability: float = 0.5) -> "nx.Graph":
        """The regions and the hidden source, with the links that are at least this probable.

        Nodes have the attribute `hidden` and their verdict, and edges have `probability`.
        """
        return graph_of(self, min_probability)

    def save(self, path: FilePath) -> None:
        """Write one netCDF file that `load_result` reads, in place of any file at `path`."""
        write_contents(Contents(*(getattr(self, each.name) for each in fields(self))), path)

    def report(self, path: FilePath) -> None:
        """Write one self-contained HTML page, in place of any file at `path`."""
        from bayesdisc.report.page import render_page  # Matplotlib and ArviZ are slow to import

        write_text(path, render_page(self))

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)


def load_result(path: FilePath) -> Result:
    """Read a file that `Result.save` wrote. No code in it is run."""
    return Result(*read_contents(path))
