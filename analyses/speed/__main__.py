"""Time bayesdisc beside its peers, on an otherwise idle machine. See docs/evidence/speed.md."""

import argparse
import os
import time
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from analyses.speed.conditions import FIRST_CASES, MODELS, Run
from analyses.speed.densities import days, densities
from analyses.speed.fits import fits
from analyses.speed.fixed_links import fixed_links
from analyses.speed.peak import peak
from analyses.speed.processes import in_new_process
from analyses.speed.scaling import known_travel, scaling, unknown_travel
from analyses.speed.source import source_fit, source_scaling, source_startup
from analyses.speed.startup import startup

ANALYSES = Path(__file__).parents[1]
PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (
        *(source_startup, source_fit, source_scaling),
        *(densities, peak, days, fits, fixed_links, startup),
        *(scaling, known_travel, unknown_travel),
    )
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m analyses.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--models", nargs="+", choices=MODELS, help="in place of each part's own")
    parser.add_argument("--networks", type=int, default=Run.networks, help="for each size")
    parser.add_argument("--regions", nargs="+", type=int, choices=FIRST_CASES, help="the sizes")
    parser.add_argument("--quick", action="store_true", help="a tiny run, which measures nothing")
    parser.add_argument("--out", type=Path, help="a new home for the results")
    options = parser.parse_args(arguments)
    names = options.parts or list(PARTS)
    if unknown := [name for name in names if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}. Choose from {', '.join(PARTS)}.")
    if options.networks < 1:
        parser.error(f"--networks must be 1 or more; got {options.networks}.")
    if "fixed-links" in names and find_spec("nutpie") is None:
        parser.error("fixed-links needs nutpie. Run `pip install --group peers`, or name others.")
    if {"source-startup", "source-fit"} & set(names) and not os.environ.get("BAYESDISC_DATA"):
        parser.error("the source model's parts need BAYESDISC_DATA. Set it, or name others.")
    run = Run(options.models, options.networks, options.quick, options.regions)
    out = options.out or ANALYSES / ("runs/quick/speed" if options.quick else "speed/results")
    out.mkdir(parents=True, exist_ok=True)
    for name in names:
        started = time.perf_counter()
        table = pd.DataFrame(in_new_process(PARTS[name], run))
        table.to_csv(out / f"{name}.csv", index=False, float_format="%.4g")
        shown = table.to_string(index=False, float_format="{:.4g}".format)
        print(f"{name}, in {time.perf_counter() - started:.0f} s\n{shown}\n", flush=True)


if __name__ == "__main__":
    main()
