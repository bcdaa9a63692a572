"""Reproduce Maeno, "Discovery of missing disease spreader". See docs/evidence/paper.md."""

import argparse
import os
from pathlib import Path

from analyses.paper.curves import curves
from analyses.paper.formulas import formulas
from analyses.paper.hidden import hidden
from analyses.paper.moments import moments
from analyses.paper.outbreaks import outbreaks
from analyses.paper.run import HERE, Run
from analyses.paper.sensitivity import annealing, variants
from analyses.paper.thresholds import thresholds

PARTS = {
    part.__name__: part
    for part in (formulas, curves, thresholds, moments, variants, annealing, hidden, outbreaks)
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m analyses.paper", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--quick", action="store_true", help="a tiny run, which measures nothing")
    parser.add_argument("--out", type=Path, help="a new home for the fits and the results")
    options = parser.parse_args(arguments)
    names = options.parts or list(PARTS)
    if unknown := [name for name in names if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}. Choose from {', '.join(PARTS)}.")
    if "outbreaks" in names and not os.environ.get("BAYESDISC_DATA"):
        parser.error(
            "outbreaks needs BAYESDISC_DATA, the folder that holds tidy/ and as_published/. "
            "Set it, or name the other parts."
        )
    out = options.out or HERE.parent / "runs" / ("quick" if options.quick else "reproduction")
    run = Run(out if options.out or options.quick else HERE / "results", out, options.quick)
    for name in names:
        PARTS[name](run)
        print(f"{name}: written to {run.results}", flush=True)


if __name__ == "__main__":
    main()
