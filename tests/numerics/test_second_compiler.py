"""A second process fills the cache, and never holds the first one up."""

import importlib
import subprocess
import time

import numba
import pytest

from bayesdisc.numerics.jit import awaits_caching
from bayesdisc.numerics.second_compiler import compiling_meanwhile

SOURCE = """
from bayesdisc.numerics.jit import compiled

@compiled
def triple(x):
    return 3 * x
"""


@pytest.fixture
def triple(tmp_path, monkeypatch):
    (tmp_path / f"{tmp_path.name}.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    return importlib.import_module(tmp_path.name).triple


def test_the_first_call_finds_the_code_in_the_cache(triple, monkeypatch):
    kinds, deadline = (numba.typeof(2.0),), time.monotonic() + 300
    assert awaits_caching(triple, kinds)
    with compiling_meanwhile([(triple, (2.0,))]):
        while awaits_caching(triple, kinds) and time.monotonic() < deadline:
            time.sleep(0.2)
        time.sleep(0.5)  # the index is written just before the code
    monkeypatch.setattr(subprocess, "Popen", None)  # nothing is left to start a process for
    with compiling_meanwhile([(triple, (2.0,))]):
        assert (triple(2.0), sum(triple.stats.cache_hits.values())) == (6.0, 1)


def test_a_process_that_cannot_start_does_no_harm(triple, monkeypatch):
    monkeypatch.setattr("sys.executable", "no-such-python")
    with compiling_meanwhile([(triple, (2,))]):
        assert triple(2) == 6
