"""A new process for each measurement, so that none inherits another's memory or compiled code."""

import logging
import os
import resource
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any
from unittest.mock import patch

from threadpoolctl import threadpool_limits

from bayesdisc import FitWarning


def in_new_process(function: Callable[..., Any], *arguments: Any, **environment: str) -> Any:
    with patch.dict(os.environ, environment), ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_quietly, function, *arguments).result()


def _quietly(function: Callable[..., Any], *arguments: Any) -> Any:
    logging.getLogger("pymc").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", FitWarning)  # the tables say which fits converged
    with threadpool_limits(1):
        return function(*arguments)


def peak_gigabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
