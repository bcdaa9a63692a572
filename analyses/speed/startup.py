"""A first fit, with nothing in Numba's cache, and its report: today and in the first release."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from analyses.speed.conditions import SEED, Row, Run

_RELEASE = "9c1890f"
_CHECKOUT = Path(__file__).parents[2]
# It uses only public names, so that it runs under both.
_PROGRAM = f"""
import json, sys, time
started = time.perf_counter()
import pymc
row = {{"import_seconds": time.perf_counter() - started}}
import bayesdisc as bd
from numba.core import event
cases = bd.simulate(random_seed={SEED}).cases("prevalence")
with event.install_timer("numba:compile", lambda seconds: row.update(compile_seconds=seconds)):
    result = bd.discover(cases, draws=50, tune=20, max_effort=1, cores=1, random_seed={SEED})
started = time.perf_counter()
result.report(sys.argv[1])
print(json.dumps(row | {{"report_seconds": time.perf_counter() - started}}))
"""


def startup(run: Run) -> list[Row]:
    with TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", _RELEASE, "bayesdisc"], cwd=_CHECKOUT)
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        rows = [{"version": _RELEASE} | _first_use(Path(release))]
    rows.append({"version": "today"} | _first_use(_CHECKOUT))
    shares = {f"{name}_share": f"{name}_seconds" for name in ("compile", "report")}
    return [row | {name: row[of] / rows[0][of] for name, of in shares.items()} for row in rows]


def _first_use(checkout: Path) -> Row:
    with TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": empty, "PYTHONPATH": str(checkout)}
        command = [sys.executable, "-W", "ignore", "-c", _PROGRAM, "report.html"]
        return json.loads(subprocess.check_output(command, cwd=empty, env=environment))
