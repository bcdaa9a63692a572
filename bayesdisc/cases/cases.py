"""Counts by time and region, with the notes on how they were read."""

from collections.abc import Iterable
from html import escape
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from bayesdisc.cases.names import as_list
from bayesdisc.cases.notes import NOTE_COLUMNS, Notes, listing, notebook_html, plural, quote
from bayesdisc.cases.selection import (
    choose_regions,
    choose_times,
    days_since_first,
    is_dated,
    show_time,
    usual_spacing,
)
from bayesdisc.errors import InputError

KINDS = ("prevalence", "incidence", "cumulative")
MIN_REGIONS = 2
MIN_TIMES = 4


class Cases:
    """Case counts by time and region. It never changes; `select` returns a new one.

    `read_cases` makes one from a file or a table.

    Parameters
    ----------
    counts : DataArray
        Over `time` (dates or step numbers) and `region`, with NaN where not reported.
    kind : {"prevalence", "incidence", "cumulative"}
        What a count is.
    notes : DataFrame, optional
        With the columns `code` and `message`, and perhaps `level`.
    period : float, optional
        The usual spacing of the times, in days. It is inferred if not given.
    excluded : list of str, optional
        The regions that the source had and the user left out.

    Examples
    --------
    >>> counts = xr.DataArray([[1, 0], [4, 2]], {"time": [0, 7], "region": ["A", "B"]})
    >>> Cases(counts, "incidence")
    Cases (incidence): 2 regions, 2 time steps, step 0 to step 7
    Regions: A and B
    """

    __slots__ = ("_counts", "_excluded", "_kind", "_notes", "_period")

    def __init__(
        self,
        counts: xr.DataArray,
        kind: str,
        notes: pd.DataFrame | None = None,
        period: float | None = None,
        excluded: Iterable[str] = (),
    ) -> None:
        if kind not in KINDS:
            raise InputError(f"kind is {quote(kind)}. It must be one of {listing(KINDS)}.")
        if period is not None and not 0 < period < np.inf:
            raise InputError(f"period is {period}. It must be a positive number of days.")
        self._counts = _standardize(counts)
        self._kind = str(kind)
        self._notes = _plain_notes(notes)
        self._period = usual_spacing(self._times) if period is None else float(period)
        kept = set(self.regions)
        self._excluded = tuple(
            name for name in dict.fromkeys(map(str, as_list(excluded))) if name not in kept
        )

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        for name, value in ({"_excluded": ()} | state[1]).items():  # older pickles lack it
            setattr(self, name, value)

    @property
    def counts(self) -> xr.DataArray:
        """The counts as given.

        Returns
        -------
        DataArray
            Read-only, over `time` and `region`, with NaN where not reported.

        Examples
        --------
        >>> counts = xr.DataArray([[1, 0], [4, 2]], {"time": [0, 7], "region": ["A", "B"]})
        >>> Cases(counts, "incidence").counts.sel(region="A").values
        array([1., 4.])
        """
        self._counts.values.setflags(write=False)
        return self._counts.copy(deep=False)

    @property
    def kind(self) -> str:
        """What a count is.

        Returns
        -------
        str
            "prevalence", "incidence" or "cumulative".

        Examples
        --------
        >>> counts = xr.DataArray([[1, 0], [4, 2]], {"time": [0, 7], "region": ["A", "B"]})
        >>> Cases(counts, "cumulative").kind
        'cumulative'
        """
        return self._kind

    @property
    def notes(self) -> pd.DataFrame:
        """Everything that was inferred, dropped or repaired.

        Returns
        -------
        DataFrame
            With `level` ("info" or "warning"), `code` and `message`.

        Examples
        --------
        >>> counts = xr.DataArray([[1, 0], [4, 2]], {"time": [0, 7], "region": ["A", "B"]})
        >>> Cases(counts, "incidence").select(exclude="B").notes["message"].item()
        'Left out 1 region as asked: B.'
        """
        return self._notes.copy()

    @property
    def period(self) -> float:
        """The usual spacing of the times. An incidence count covers one period.

        Returns
        -------
        float
            Days. A step number counts as one day.

        Examples
        --------
        >>> counts = xr.DataArray([[1, 0], [4, 2]], {"time": [0, 7], "region": ["A", "B"]})
        >>> Cases(counts, "incidence").period
        7.0
        """
        return self._period

    @property
    def regions(self) -> list[str]:
        """The names of the regions.

        Returns
        -------
        list of str
            In the order of the columns of `counts`.

        Examples
        --------
        >>> counts = xr.DataArray([[1, 0], [4, 2]], {"time": [0, 7], "region": ["A", "B"]})
        >>> Cases(counts, "incidence").regions
        ['A', 'B']
        """
        return [str(name) for name in self._counts["region"].values]

    @property
    def excluded(self) -> list[str]:
        """The regions that the source had and the user left out, by name or for too few cases.

        Returns
        -------
        list of str

        Examples
        --------
        >>> counts = xr.DataArray([[1, 0], [4, 2]], {"time": [0, 7], "region": ["A", "B"]})
        >>> Cases(counts, "incidence").select(min_cases=5).excluded
        ['B']
        """
        return list(self._excluded)

    @property
    def days(self) -> NDArray[np.float64]:
        """The time of each row, in days since the first. A step number counts as one day.

        Returns
        -------
        ndarray of shape (time,)

        Examples
        --------
        >>> counts = xr.DataArray([[1, 0], [4, 2]], {"time": [0, 7], "region": ["A", "B"]})
        >>> Cases(counts, "incidence").days
        array([0., 7.])
        """
        return days_since_first(self._times)

    @property
    def _times(self) -> NDArray[Any]:
        return self._counts["time"].values

    def select(
        self,
        regions: str | Iterable[str] | None = None,
        exclude: str | Iterable[str] | None = None,
        start: Any = None,
        end: Any = None,
        min_cases: float | None = None,
    ) -> "Cases":
        """Keep some regions and a window of time.

        Parameters
        ----------
        regions, exclude : str or list of str, optional
            Regions to keep, in this order, and regions to leave out.
        start, end : str, date or int, optional
            The first and the last date or step. Both are included.
        min_cases : float, optional
            Keep the regions that reach this total by the window's end: the last cumulative count,
            or the sum of incidence in the window. For prevalence it is the peak.

        Returns
        -------
        Cases
            A new one, whose `notes` say what was left out.

        Examples
        --------
        >>> counts = xr.DataArray([[1, 0], [4, 2]], {"time": [0, 7], "region": ["A", "B"]})
        >>> Cases(counts, "incidence").select("B", start=7).counts.values
        array([[2.]])
        """
        notes = Notes()
        columns = np.array(choose_regions(self.regions, regions, exclude, notes))
        rows = np.flatnonzero(choose_times(self._times, start, end, notes))
        if min_cases is not None:
            columns = self._large_enough(rows, columns, min_cases, notes)
        counts = self._counts.isel(time=rows, region=columns)
        excluded = [*self._excluded, *self.regions]  # the constructor drops those that are kept
        return Cases(counts, self._kind, notes.frame(after=self._notes), self._period, excluded)

    def _large_enough(
        self, rows: NDArray[np.intp], columns: NDArray[np.intp], min_cases: float, notes: Notes
    ) -> NDArray[np.intp]:
        if not isinstance(min_cases, Real) or not float(min_cases) >= 0:
            raise InputError(f"--min-cases is {quote(min_cases)}. It must be 0 or more.")
        history = pd.DataFrame(self._counts.values[np.ix_(rows, columns)])
        if self._kind == "cumulative":
            sizes = history.ffill().iloc[-1]
        else:
            sizes = history.sum() if self._kind == "incidence" else history.max()
        sizes = sizes.fillna(0).to_numpy()
        small = sizes < min_cases
        if small.all():
            raise InputError(
                f"No region has {min_cases:,g} cases; the largest has {sizes.max():,.0f}. "
                "Lower --min-cases."
            )
        if small.any():
            names = np.array(self.regions)[columns[small]]
            notes.info(
                "few_cases",
                f"Left out {plural(len(names), 'region')} with fewer than {min_cases:g} cases: "
                f"{listing(names, 12)}.",
            )
        return columns[~small]

    def require_enough(self) -> None:
        """Check that there is enough data to fit a model.

        Returns
        -------
        None

        Raises
        ------
        InputError
            There are fewer than 2 regions or 4 time steps, or there is no case.

        Examples
        --------
        >>> counts = xr.DataArray([[1, 0], [4, 2]], {"time": [0, 7], "region": ["A", "B"]})
        >>> Cases(counts, "incidence").require_enough()  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        bayesdisc.errors.InputError: Too little data: 2 regions and 2 time steps...
        """
        values = self._counts.values
        reported = ~np.isnan(values)
        regions, times = int(reported.any(axis=0).sum()), int(reported.any(axis=1).sum())
        any_cases = bool((values > 0).any())
        if regions < MIN_REGIONS or times < MIN_TIMES or not any_cases:
            raise InputError(
                f"Too little data: {plural(regions, 'region')} and {plural(times, 'time step')}"
                f"{'' if any_cases else ', with no cases'}. The minimum is {MIN_REGIONS} regions, "
                f"{MIN_TIMES} time steps and at least one case. Add data, or loosen --only, "
                "--exclude, --start, --end or --min-cases."
            )

    def _headline(self) -> str:
        times = self._times
        return (
            f"Cases ({self._kind}): {plural(len(self.regions), 'region')}, "
            f"{plural(len(times), 'time step')}, {show_time(times[0])} to {show_time(times[-1])}"
        )

    def __repr__(self) -> str:
        lines = [self._headline(), f"Regions: {listing(self.regions, 8)}"]
        lines += [f"{level}: {message}" for level, _, message in self._notes.itertuples(False)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        table = self._counts.to_pandas().to_html(max_rows=10, max_cols=10, na_rep="", escape=True)
        notes = "".join(
            f"<li>{escape(level)}: {escape(message)}</li>"
            for level, _, message in self._notes.itertuples(False)
        )
        return notebook_html([self._headline()], f"{table}<ul>{notes}</ul>")


def require_cases(cases: Any) -> None:
    if not isinstance(cases, Cases):
        raise InputError(
            f"cases must come from bayesdisc.read_cases(...); got a {type(cases).__name__}."
        )


def _standardize(counts: xr.DataArray) -> xr.DataArray:
    """Copy `counts` into the one form that the rest of the package relies on."""
    if not isinstance(counts, xr.DataArray) or set(counts.dims) != {"time", "region"}:
        raise InputError(
            "counts must be a DataArray with the dimensions 'time' and 'region'. "
            "Use read_cases for anything else."
        )
    times = counts["time"].values
    regions = [str(name) for name in counts["region"].values]
    if counts.size == 0:
        raise InputError("counts is empty. Give at least one time and one region.")
    if counts.dtype.kind not in "iufb" or np.isinf(counts.values).any():
        raise InputError("counts must hold finite numbers, with NaN where nothing was reported.")
    if times.dtype.kind in "iuf" and np.isfinite(times).all() and (times % 1 == 0).all():
        times = times.astype(np.int64)
    elif not is_dated(times) or np.isnat(times).any():
        raise InputError("The times of counts must be dates or whole step numbers.")
    for axis, labels in (("time", pd.Index(times)), ("region", pd.Index(regions))):
        if labels.has_duplicates:
            repeated = listing(labels[labels.duplicated()].unique())
            raise InputError(f"counts repeats a {axis}: {repeated}. Give each once.")
    order = np.argsort(times)
    return xr.DataArray(
        counts.transpose("time", "region").values[order].astype(float, copy=False),
        coords={"time": times[order], "region": np.array(regions, dtype=object)},
        dims=("time", "region"),
        name="cases",
    )


def _plain_notes(notes: pd.DataFrame | None) -> pd.DataFrame:
    if notes is None or len(notes) == 0:
        return Notes().frame()
    if not {"code", "message"} <= set(notes.columns):
        raise InputError("notes must have the columns 'code' and 'message'.")
    table = notes.reindex(columns=NOTE_COLUMNS, fill_value="info").reset_index(drop=True)
    return table.map(str).astype(object)
