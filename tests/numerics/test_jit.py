"""The disk cache of compiled code is a convenience, and never a reason to fail."""

import pickle
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core import caching

from bayesdisc.numerics.jit import compiled, inlined, kernel


def double(x):
    return 2 * x


def test_with_no_writable_folder_it_compiles_afresh(monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    with pytest.raises(RuntimeError, match="no locator"):
        numba.njit(cache=True)(double)
    assert compiled(double)(4) == 8


@pytest.mark.parametrize(
    "stale",
    [b"cbayesdisc.errors\nRenamed\n.", b"cbayesdisc.moved\nState\n.", b"cmath\nsqrt\n)R.", b""],
    ids=["renamed", "moved", "other fields", "cut short"],
)
def test_a_stale_index_is_replaced(stale, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    compiled(double)(4)
    (index,) = Path(tmp_path).rglob("*.nbi")
    index.write_bytes(pickle.dumps(numba.__version__) + stale)
    assert compiled(double)(4) == 8
    later = compiled(double)
    assert (later(4), sum(later.stats.cache_hits.values())) == (8, 1)


class Inner(NamedTuple):
    sums: np.ndarray
    doubled: bool


class Outer(NamedTuple):
    scale: float
    inner: Inner
    terms: np.ndarray


def add_term(inner, row, term):
    inner.sums[row] += term * (1 + inner.doubled)


@pytest.mark.parametrize("newest_tried", [(99, 0), (0, 0)], ids=["link only", "the public way"])
def test_a_kernel_reads_nested_tuples_and_compiles_each_callee_once(newest_tried, monkeypatch):
    monkeypatch.setattr("bayesdisc.numerics.linking._NEWEST_TRIED", newest_tried)
    monkeypatch.setattr("bayesdisc.numerics.jit._PackageCache", lambda _: caching.NullCache())
    add = inlined(add_term)

    @kernel
    def add_up(outer):
        for term in outer.terms:
            add(outer.inner, 0, outer.scale * term)
            add(outer.inner, 1, term)

    for scale, doubled in ((0.5, True), (3.0, False)):
        outer = Outer(scale, Inner(np.zeros(2), doubled), np.arange(5.0))
        add_up(outer)
        assert outer.inner.sums.tolist() == [10 * scale * (1 + doubled), 10 * (1 + doubled)]
    assert len(add._dispatcher.signatures) == 1
