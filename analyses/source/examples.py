"""Worked examples over the world map: SARS, H1N1 and COVID-19."""

import warnings
from functools import cache
from pathlib import Path

import pandas as pd

import bayesdisc as bd
from analyses.source.fits import Row, fit, kept, soundness
from analyses.source.outbreaks import folder as outbreaks_folder
from analyses.source.outbreaks import outbreaks, read
from bayesdisc.report.follow_up import short_of_cases

# Each outbreak's source, and the last date of its replay.
WITHOUT_SOURCE = {
    "h1n1": ("Mexico", "2009-05-10"),
    "sars": ("China", "2003-04-11"),
    "covid": ("CHN", "2020-02-04"),
}
_FILES = {"h1n1": "h1n1_2009_who.csv", "sars": "sars_2003_who.csv"}
MEXICO_END, MEXICO_WINDOW = "2009-04-30", 4.0


@cache
def _cases(name: str, with_source: bool = False) -> bd.Cases:
    source, end = WITHOUT_SOURCE[name]
    with warnings.catch_warnings(action="ignore"):
        if name in _FILES:
            path = outbreaks_folder().parent / "tidy" / _FILES[name]
            cases = bd.read_cases(path, kind="cumulative")
        else:
            outbreak = outbreaks()["covid_world_jan2020"]
            cases = outbreak.cases(outbreak.new_cases)
        return cases.select(exclude=None if with_source else [source], end=end)


def run_dates(folder: Path) -> dict[str, pd.DataFrame]:
    """The first date from which the true source leads at every later report."""
    keys = [
        f"{name} {date:%Y-%m-%d}"
        for name in WITHOUT_SOURCE
        for date in _cases(name).counts.get_index("time")
    ]
    fits, rows = kept(folder, keys, _as_of), []
    for name, own in fits.groupby("outbreak", sort=False):
        leads = own["likeliest"] == WITHOUT_SOURCE[name][0]
        since = own[leads[::-1].cummin()[::-1]].head(1)
        first = since[["date", "cases", "p_true"]].squeeze().to_dict() if len(since) else {}
        last = {"last_date": own["date"].iloc[-1], "p_at_last": own["p_true"].iloc[-1]}
        rows.append({"outbreak": name, "first_report": own["date"].iloc[0]} | first | last)
    return {"dates": pd.DataFrame(rows), "dates-all": fits}


def _as_of(key: str) -> Row:
    name, date = key.split()
    try:
        result = fit(_cases(name).select(end=date), places="world", unlisted="zero")
    except bd.InputError as error:  # the first reports may hold too few cases
        return {"outbreak": name, "date": date, "error": str(error)}
    p_source = result.sources()["p_source"]
    return {
        "outbreak": name,
        "date": date,
        "cases": result.summary()["cases"].sum(),
        "likeliest": p_source.index[0],
        "p_true": p_source[WITHOUT_SOURCE[name][0]],
        "p_hidden": result.p_hidden,
        **soundness(result),
    }


def run(folder: Path) -> dict[str, pd.DataFrame]:
    tables = kept(folder, ["mexico", "world"], lambda key: {"rows": _EXAMPLES[key]()})["rows"]
    return {name: pd.DataFrame(rows) for name, rows in zip(_EXAMPLES, tables, strict=True)}


def _mexico() -> list[Row]:
    outbreak = outbreaks()["h1n1_2009"]
    counts = outbreak.new_cases.loc[:MEXICO_END].drop(columns="MEX")
    result = fit(
        outbreak.cases(counts),
        places=outbreak.places,
        travel=read("world/passengers.csv"),
        travel_per_day=1 / 365,
        detection_window=MEXICO_WINDOW,
    )
    row = result.sources().loc["MEX"].filter(regex="p_source|size|exported")
    return [row.to_dict() | {"cases_abroad": counts.sum().sum()} | soundness(result)]


def _world() -> list[Row]:
    result = fit(_cases("covid", with_source=True), places="world", unlisted="zero")
    table = short_of_cases(result.summary()).filter(regex="^cases|expected|p_too_few")
    table = table.assign(rank=range(1, len(table) + 1))
    return table[(table["rank"] <= 5) | (table.index == "IDN")].reset_index().to_dict("records")


_EXAMPLES = {"mexico": _mexico, "world": _world}
