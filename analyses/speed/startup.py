"""A first fit, with nothing in Numba's cache, and its report: today and in the first release."""

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from analyses.speed.conditions import MODELS, SEED, Row, Run

_RELEASE = "9c1890f"
_CHECKOUT = Path(__file__).parents[2]
# It uses only public names, so that it runs under both. What a first fit takes beyond a second is
# the wait for the compiler.
_PROGRAM = f"""
import json, sys, time

def seconds(job):
    started = time.perf_counter()
    return job(), time.perf_counter() - started

_, importing = seconds(lambda: __import__("pymc"))
import bayesdisc as bd
cases = bd.simulate(random_seed={SEED}).cases("incidence")
short = dict(model=sys.argv[1], draws=100, tune=20, max_effort=1, progressbar=False)
fit = bd.discover
(_, first), (result, second) = (
    seconds(lambda: fit(cases, random_seed={SEED}, **short)) for _ in range(2)
)
_, drawing = seconds(lambda: result.report("report.html"))
print(json.dumps(dict(
    import_seconds=importing, compile_seconds=first - second, report_seconds=drawing
)))
"""


def startup(run: Run) -> list[Row]:
    """For the first of the models. It cannot be quick, since it compiles."""
    model = (run.models or MODELS)[0]
    with TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", _RELEASE, "bayesdisc"], cwd=_CHECKOUT)
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        rows = [{"version": _RELEASE} | _first_use(Path(release), model)]
    rows.append({"version": "today"} | _first_use(_CHECKOUT, model))
    shares = {f"{name}_share": f"{name}_seconds" for name in ("compile", "report")}
    return [row | {name: row[of] / rows[0][of] for name, of in shares.items()} for row in rows]


def _first_use(checkout: Path, model: str) -> Row:
    with TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": empty, "PYTHONPATH": str(checkout)}
        command = [sys.executable, "-W", "ignore", "-c", _PROGRAM, model]
        return json.loads(subprocess.check_output(command, cwd=empty, env=environment))
