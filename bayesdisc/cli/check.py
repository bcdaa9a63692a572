"""`bayesdisc check`: show the counts as they were read."""

import csv
import sys
from typing import TYPE_CHECKING

from bayesdisc.cli.reading import Reading, load_cases, with_reading_options
from bayesdisc.cli.terminal import say
from bayesdisc.errors import InputError

if TYPE_CHECKING:
    from bayesdisc.cases import Cases


@with_reading_options
def check(reading: Reading) -> None:
    """Print the counts as read, as CSV, with notes on standard error."""
    cases = load_cases(reading)
    try:
        cases.require_enough()
    except InputError as error:
        # Looking at one region is a fair use of `check`; only a fit needs more.
        say("warning", f"{error} [too_little_data]")
    _write_csv(cases)


def _write_csv(cases: "Cases") -> None:
    regions = sorted(cases.regions)
    counts = cases.counts.sel(region=regions)
    times = counts["time"].values
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["date", "region", "cases"])
    for time, row in zip(times, counts.values, strict=True):
        date = str(time).partition("T")[0]
        writer.writerows(
            (date, region, int(count) if count.is_integer() else count)
            for region, count in zip(regions, row.tolist(), strict=True)
            if count == count  # NaN is not reported.
        )
