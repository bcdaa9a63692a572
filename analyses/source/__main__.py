"""Try the source model on real and simulated outbreaks. docs/evidence/real-outbreaks.md reports it.

Each fit is kept as it ends. Repeat the command to resume, or start it twice to use two cores.
After a change to the model, delete the kept fits.
"""

import argparse
import os
from pathlib import Path

from analyses.source import examples, follow_up, simulations, trials
from bayesdisc.files import write_text

ANALYSES = Path(__file__).parents[1]
PARTS = {
    "trials": trials.run,
    "arrivals": follow_up.run_arrivals,
    "imports": follow_up.run_imports,
    "examples": examples.run,
    "missing": simulations.run_missing,
    "simulations": simulations.run,
    "dates": examples.run_dates,
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m analyses.source", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--out", type=Path, default=ANALYSES / "results" / "source")
    parser.add_argument("--fits", type=Path, default=ANALYSES / "runs" / "source")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.parts if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}. Choose from {', '.join(PARTS)}.")
    if not os.environ.get("BAYESDISC_DATA"):
        parser.error("set BAYESDISC_DATA to the folder that holds outbreaks/ and tidy/")
    options.out.mkdir(parents=True, exist_ok=True)
    for part in options.parts or PARTS:
        for name, table in PARTS[part](options.fits / part).items():
            write_text(options.out / f"{name}.csv", table.to_csv(index=False, float_format="%.6g"))
            print(
                f"\n{name}\n{table.head(60).to_string(index=False, float_format='{:.3g}'.format)}"
            )


if __name__ == "__main__":
    main()
