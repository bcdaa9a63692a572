"""`Timeline`: the answer as it stood at each date."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayesdisc.cases.notes import notebook_html, plural, shorten
from bayesdisc.cases.selection import show_time
from bayesdisc.report.numbers import LIKELY, MISSING, decimals, percent
from bayesdisc.report.tables import hidden_name
from bayesdisc.report.wording import brief_warning


@dataclass(frozen=True, repr=False, eq=False)
class Timeline:
    """The answer of `replay`.

    Attributes
    ----------
    table
        A row for each time: `p_hidden` with its Monte Carlo error in `p_hidden_lower` and
        `p_hidden_upper`, `converged`, and lists of the `flagged` regions and the `warnings`.
        A time that could not be fitted has only its `error`.
    p_neighbor
        A row for each time and a column for each region; NaN where it was not in the fit.
    p_source
        A row for each time and a column for each place; None without `places`. The table then
        has `source` too: the place that stood out, if any did.

    Examples
    --------
    >>> by_date = timeline.table[["p_hidden", "converged"]]
    """

    table: pd.DataFrame
    p_neighbor: pd.DataFrame
    p_source: pd.DataFrame | None = None

    def alarms(self) -> pd.DataFrame:
        """When `p_hidden` reached 0.9, and when each region was flagged.

        Returns
        -------
        pandas.DataFrame
            A row for each alarm, the earliest first. `first` is the first time that it was on, and
            `in_doubt` says that the fit of that time had warnings. `since` is the time from which
            the alarm has never lapsed, and is empty if it is off now.

        Examples
        --------
        >>> first = timeline.alarms()["first"]
        """
        fits = self.table[self.table["error"].isna()]
        states = [(hidden_name(self.p_neighbor), fits["p_hidden"] >= LIKELY)]
        states += [
            (region, pd.Series([region in each for each in fits["flagged"]], fits.index))
            for region in self.p_neighbor
        ]
        rows = []
        for name, on in states:
            if on.any():
                first, lasting = on.idxmax(), on[::-1].cummin()[::-1]
                since = lasting.idxmax() if lasting.any() else None
                rows.append((name, first, since, bool(fits["warnings"][first])))
        times = "Int64" if fits.index.dtype.kind == "i" else fits.index.dtype
        table = pd.DataFrame(rows, columns=["alarm", "first", "since", "in_doubt"])
        table = table.astype({"first": times, "since": times, "in_doubt": bool})
        return table.set_index("alarm").sort_values("first", kind="stable")

    @property
    def verdict(self) -> str:
        """When we would have known, in words.

        Returns
        -------
        str
            A few sentences on the first alarms.

        Examples
        --------
        >>> "hidden source" in timeline.verdict
        True
        """
        fits = self.table[self.table["error"].isna()]
        p_hidden = fits["p_hidden"].dropna()
        if p_hidden.empty:
            words = "This model gives flags, and no probability of a hidden source."
        elif p_hidden.max() < LIKELY:
            words = (
                f"The probability of a hidden source never reached {LIKELY:.0%}. Its highest "
                f"was {percent(p_hidden.max())}, on {_shown(p_hidden.idxmax())}."
            )
        else:
            alarm = self.alarms().loc[hidden_name(self.p_neighbor)]
            words = (
                f"The probability of a hidden source first reached {LIKELY:.0%} on "
                f"{_shown(alarm['first'])}{', in a doubtful fit' * bool(alarm['in_doubt'])}. "
            ) + (
                f"It has fallen back to {percent(p_hidden.iloc[-1])}."
                if pd.isna(alarm["since"])
                else f"It has stayed there since {_shown(alarm['since'])}."
            )
        if "source" in fits and pd.notna(place := fits["source"].iloc[-1]):
            lasting = (fits["source"] == place)[::-1].cummin()[::-1]
            words += f" {shorten(place)} has stood out since {_shown(lasting.idxmax())}."
        troubles = {
            "did not converge": (~fits["converged"]).sum(),
            "had other warnings": (fits["converged"] & fits["warnings"].map(bool)).sum(),
            "failed": len(self.table) - len(fits),
        }
        listed = ", ".join(f"{count} {what}" for what, count in troubles.items() if count)
        return words + f" Of {plural(len(self.table), 'fit')}, {listed}." * bool(listed)

    def __repr__(self) -> str:
        return f"{self.verdict}\n\n{brief_timeline(self).to_string()}"

    def _repr_html_(self) -> str:
        table = brief_timeline(self).to_html(max_rows=30, escape=True)
        return notebook_html([self.verdict], table)


def brief_timeline(timeline: Timeline) -> pd.DataFrame:
    """The main columns of the table, as text."""
    table = timeline.table
    columns = {
        "p_hidden": table["p_hidden"].map(decimals),
        "warning": [brief_warning(row) for row in table.to_dict("records")],
        "flagged": ["; ".join(map(shorten, each)) or MISSING for each in table["flagged"]],
    }
    if "source" in table:
        columns["source"] = table["source"].map(shorten, na_action="ignore").fillna(MISSING)
        columns["flagged"] = [plural(len(each), "region") for each in table["flagged"]]
    return pd.DataFrame(columns).rename(index=_shown)


def _shown(time: Any) -> str:
    return show_time(time.to_datetime64() if isinstance(time, pd.Timestamp) else time)
