"""The source model: a first run, a fit beside PyMC's own steps, and a map of 3,000 places."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm

import bayesdisc as bd
from analyses.source.outbreaks import outbreaks
from analyses.speed.conditions import SEED, Row, Run
from analyses.speed.processes import in_new_process, peak_gigabytes
from bayesdisc.geography import great_circle_km
from bayesdisc.models.registry import family_of

_H1N1 = (
    "--kind cumulative --exclude Mexico --end 2009-05-10 --places world --unlisted zero --seed 1"
)
_CACHES = "NUMBA_CACHE_DIR", "MPLCONFIGDIR", "XDG_CACHE_HOME", "BAYESDISC_CACHE"
_ITERATIONS = 4 * 2000  # PyMC's default: four chains, each with 1,000 to tune and 1,000 to keep
_PATIENCE = 45.0  # seconds, after which PyMC's whole time is projected
_SIZES = 233, 3000


class _OutOfTimeError(Exception):
    pass


def source_startup(run: Run) -> list[Row]:
    """The whole command with every cache empty, beside an import of PyMC that has its caches."""
    imports = [_timed([sys.executable, "-c", "import pymc"]) for _ in range(3)]
    file = Path(os.environ["BAYESDISC_DATA"]) / "tidy" / "h1n1_2009_who.csv"
    with TemporaryDirectory() as empty:
        caches = dict.fromkeys(_CACHES, empty) | {"PYTENSOR_FLAGS": f"base_compiledir={empty}"}
        command = [sys.executable, "-m", "bayesdisc", "discover", str(file), *_H1N1.split()]
        seconds = _timed([*command, "--out", f"{empty}/fit"], **caches)
    usual = np.median(imports)
    return [{"import_seconds": usual, "seconds": seconds, "times_as_long": seconds / usual}]


def _timed(command: list[str], **environment: str) -> float:
    started = time.perf_counter()
    subprocess.run(command, env=os.environ | environment, check=True, capture_output=True)
    return time.perf_counter() - started


def source_fit(run: Run) -> list[Row]:
    """H1N1 without Mexico, on one core. PyMC's clock starts after it has compiled."""
    outbreak = outbreaks()["h1n1_2009"]
    cases = outbreak.cases(outbreak.new_cases.loc[:"2009-05-10"].drop(columns="MEX"))
    on_map = {"places": outbreak.places, "travel": outbreak.travel}
    bd.discover(cases, **on_map, **Run(quick=True).options())
    started = time.perf_counter()
    result = bd.discover(cases, **on_map, **run.options(cores=1, random_seed=SEED))
    seconds, clock = time.perf_counter() - started, []
    model = bd.build_model(cases, **on_map)
    started = time.perf_counter()
    family_of(model).sample(model, run.sampling(cores=1), np.random.default_rng(SEED), None)
    sampling = time.perf_counter() - started

    def watch(trace: Any, draw: Any) -> None:
        clock.append(time.perf_counter())
        if clock[-1] - clock[0] > (1 if run.quick else _PATIENCE):
            raise _OutOfTimeError

    with suppress(_OutOfTimeError), model:
        options = {"chains": 1, "random_seed": SEED, "progressbar": False, "callback": watch}
        pm.sample(step=pm.NUTS(), **options)
    # The first iterations, before any tuning, are the slowest. They are left out.
    projected = np.diff(clock)[len(clock) // 2 :].mean() * _ITERATIONS
    stock = {"pymc_iterations_run": len(clock), "pymc_seconds": projected}
    return [
        {"timed": name, "seconds": each, "converged": result.converged, **stock}
        | {"times_as_long": projected / each}
        for name, each in (("the sampler", sampling), ("all of discover", seconds))
    ]


def source_scaling(run: Run) -> list[Row]:
    rows = [in_new_process(_fit_of_size, run, n) for n in ((20, 40) if run.quick else _SIZES)]
    return [row | {"times_as_long": row["seconds"] / rows[0]["seconds"]} for row in rows]


def _fit_of_size(run: Run, n: int) -> Row:
    """Places scattered over a country. The first is the source, and has no data."""
    rng = np.random.default_rng(SEED)
    position = {"latitude": rng.uniform(40, 50, n), "longitude": rng.uniform(0, 15, n)}
    people = rng.lognormal(11, 1, n).round()
    places = pd.DataFrame(position | {"population": people}, [f"P{at}" for at in range(n)])
    pull = people[1:] / (great_circle_km(*position.values())[0, 1:] + 10) ** 2
    new = np.zeros((30, n - 1))
    for day in range(len(new)):
        local = 0.15 * new[max(day - 4, 0) : day].sum(axis=0)
        new[day] = rng.poisson(2 * np.exp(0.12 * day) * pull / pull.sum() + local)
    cases = bd.read_cases(pd.DataFrame(new, columns=places.index[1:]), kind="incidence")
    started = time.perf_counter()
    result = bd.discover(cases, places=places.rename_axis("place"), **run.options(random_seed=SEED))
    return {
        "places": n,
        "seconds": time.perf_counter() - started,
        "gigabytes": peak_gigabytes(),
        "converged": result.converged,
        "effort": result.settings["effort"],
        "p_true": result.sources().loc["P0", "p_source"],
    }
