"""Compile on a second core. Numba holds a lock while it compiles, so that takes a process.

The process only fills the cache. If it fails or is late, the first call compiles as usual.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import numba

from bayesdisc.numerics.jit import awaits_caching, dispatcher_of

Call = tuple[Callable[..., Any], tuple[Any, ...]]  # a compiled function, and arguments for it


@contextmanager
def compiling_meanwhile(calls: Iterable[Call]) -> Iterator[None]:
    """Compile what these calls will need, in their order, until the block ends."""
    typed = ((function, tuple(map(numba.typeof, arguments))) for function, arguments in calls)
    jobs = [(f.__module__, f.__name__, kinds) for f, kinds in typed if awaits_caching(f, kinds)]
    process = None
    if jobs and not getattr(sys, "frozen", False):  # a frozen program's executable is no Python
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            )
            assert process.stdin is not None
            with process.stdin:
                pickle.dump(jobs, process.stdin)
    try:
        yield
    finally:
        if process is not None:
            process.kill()
            process.wait()


if __name__ == "__main__":
    for module, name, types in pickle.load(sys.stdin.buffer):
        dispatcher_of(getattr(import_module(module), name)).compile(types)
