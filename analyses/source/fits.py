"""Rows of results that are kept one by one, so that a study can be stopped and resumed."""

import json
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayesdisc as bd
from bayesdisc.files import write_text

Row = dict[str, Any]
SEED = 1


def fit(cases: bd.Cases, **arguments: Any) -> bd.Result:
    """At the default settings, on one core."""
    with warnings.catch_warnings(action="ignore"):
        return bd.discover(cases, cores=1, progressbar=False, **{"random_seed": SEED} | arguments)


def kept(folder: Path, keys: Iterable[Any], compute: Callable[[Any], Row]) -> pd.DataFrame:
    """A row for each key. Two runs can share the work, since each claims a key before it starts."""
    folder.mkdir(parents=True, exist_ok=True)
    files = {key: folder / f"{key}.json" for key in keys}
    for shared in (True, False):  # the second pass takes over what a stopped run had claimed
        for key, file in files.items():
            claim = file.with_suffix(".claimed")
            if file.exists() or (shared and claim.exists()):
                continue
            claim.touch()
            write_text(file, json.dumps(compute(key), default=np.generic.item))
            claim.unlink(missing_ok=True)
            print(f"{folder.name}: {key}", flush=True)
    return pd.DataFrame([json.loads(file.read_text()) for file in files.values()])


def soundness(result: bd.Result) -> Row:
    return {
        "converged": result.converged,
        "effort": result.settings["effort"],
        "in_doubt": bool(result.warnings),
    }


def credible_set(result: bd.Result, source: str) -> Row:
    inside = result.sources()["in_credible_set"]
    return {"in_set": inside.get(source, False), "set_size": inside.sum()}


def auc(higher: Any, lower: Any) -> float:
    """The chance that one of the first outranks one of the second. Ties count half."""
    differences = np.subtract.outer(np.asarray(higher, float), np.asarray(lower, float))
    return (
        float(np.mean((differences > 0) + (differences == 0) / 2)) if differences.size else np.nan
    )
