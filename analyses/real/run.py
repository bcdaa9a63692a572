"""Run the experiments of PROTOCOL.md, and write their tables and figure.

    BAYESDISC_DATA=path/to/data python -m analyses.real.run

A run replaces only its own rows in the tables, so methods and experiments can be run apart.
Fits are kept and reused: after a change to the model's code, delete them.
"""

import argparse
import os
import time
import traceback
from pathlib import Path

import pandas as pd

from analyses.real import figure, scores
from analyses.real.experiments import EXPERIMENTS, Given, load, truth
from analyses.real.methods import METHODS, Answer, Fitter
from bayesdisc.files import write_text

ANALYSES = Path(__file__).parents[1]
QUICK = {"draws": 10, "tune": 5, "chains": 1, "cores": 1, "max_effort": 1}
QUICK_REPORTS = 10


def main(arguments: list[str] | None = None) -> None:
    options = _parse(arguments)
    data, out = Path(os.environ["BAYESDISC_DATA"]), options.out
    sampling = QUICK if options.quick else {"cores": options.cores}
    sampling = sampling | ({"max_effort": options.max_effort} if options.max_effort else {})
    out.mkdir(parents=True, exist_ok=True)
    for name in options.experiments:
        given, known = load(EXPERIMENTS[name], data), truth(EXPERIMENTS[name], data)
        if options.quick:
            end = given.cases.counts["time"].to_numpy()[QUICK_REPORTS - 1]
            given = given._replace(cases=given.cases.select(end=end))
        for method in options.methods:
            started = time.monotonic()
            by_region, facts = _answer(method, given, Fitter(options.fits / name, sampling))
            print(f"{name}, {method}: {time.monotonic() - started:.0f} s", flush=True)
            by_region = by_region if known is None else by_region.join(known)
            by_region = by_region.rename_axis("region").reset_index()
            _replace_rows(out / "regions.csv", name, method, by_region)
            _replace_rows(out / "fits.csv", name, method, pd.DataFrame([facts]))
    summarize(out)


def summarize(out: Path) -> None:
    regions, fits = _read(out / "regions.csv"), _read(out / "fits.csv")
    tables = {
        "scores": scores.score_table(regions),
        "ranks": scores.rank_table(regions),
        "expectations": scores.expectation_table(regions, fits),
        "h1n1-causes": scores.cause_table(regions),
    }
    for name, table in tables.items():
        if len(table):
            write_text(out / f"{name}.csv", table.to_csv(index=False, float_format="%.3g"))
            shown = table[table["primary"]] if "primary" in table else table
            print(f"\n{name}\n{shown.round(2).to_string(index=False, na_rep='')}")
    figure.draw(tables["scores"], fits, out / "real.png")


def _answer(method: str, given: Given, fitter: Fitter) -> Answer:
    try:
        return METHODS[method](given, fitter)
    except Exception as error:  # the protocol reports a failure, and goes on to the next fit
        traceback.print_exc()
        return Answer(pd.DataFrame(index=given.cases.regions), {"error": repr(error)})


def _read(file: Path) -> pd.DataFrame:
    return pd.read_csv(file, keep_default_na=False, na_values=[""])


def _replace_rows(file: Path, experiment: str, method: str, rows: pd.DataFrame) -> None:
    table = _read(file) if file.exists() else pd.DataFrame(columns=["experiment", "method"])
    others = table[(table["experiment"] != experiment) | (table["method"] != method)]
    rows = rows.assign(experiment=experiment, method=method)
    # As objects, or a column of truth values that some methods lack would turn into numbers.
    table = pd.concat([others.astype(object), rows.astype(object)], ignore_index=True)
    order = {name: place for place, name in enumerate([*EXPERIMENTS, *METHODS])}
    table = table.sort_values(["experiment", "method"], key=lambda each: each.map(order))
    table = table.dropna(axis="columns", how="all").infer_objects()
    write_text(file, table.to_csv(index=False, float_format="%.6g"))


def _parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name, choices in (("experiments", list(EXPERIMENTS)), ("methods", list(METHODS))):
        listed = f"Any of {', '.join(choices)}. Default: all."
        parser.add_argument(
            f"--{name}", nargs="*", choices=choices, default=choices, metavar="NAME", help=listed
        )
    parser.add_argument("--out", type=Path, help="For the tables. Default: analyses/results/real.")
    parser.add_argument(
        "--fits", type=Path, default=ANALYSES / "runs" / "real", help="Default: analyses/runs/real."
    )
    parser.add_argument("--cores", type=int, help="Chains to run at once.")
    parser.add_argument("--max-effort", type=float, help="In place of the default.")
    parser.add_argument(
        "--quick", action="store_true", help="Check the scripts on a few reports and draws."
    )
    options = parser.parse_args(arguments)
    if not os.environ.get("BAYESDISC_DATA"):
        parser.error("set BAYESDISC_DATA to the folder that holds tidy/")
    options.out = options.out or ANALYSES / ("runs/real-quick" if options.quick else "results/real")
    return options


if __name__ == "__main__":
    main()
