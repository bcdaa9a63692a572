"""The disk cache of compiled code is a convenience, and never a reason to fail."""

import pickle
from pathlib import Path

import numba
import pytest
from numba.core import caching

from bayesdisc.numerics.jit import compiled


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
