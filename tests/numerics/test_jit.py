"""The cache of compiled code is dropped when, and only when, it may be stale."""

import importlib
import sys

from bayesdisc.numerics import jit

KERNEL = "bayesdisc.models.count_filter.kernel"
MODULE = """
from typing import NamedTuple
from bayesdisc.numerics.jit import compiled
class {name}(NamedTuple):
    x: int
@compiled
def twice(pair):
    return 2 * pair.x
"""


def digest_after_editing(edited, monkeypatch):
    source = jit._source
    with monkeypatch.context() as patch:
        patch.setattr(jit, "_source", lambda name: source(name) + "\n" * (name == edited))
        return jit._source_digest.__wrapped__(KERNEL)


def test_an_edit_at_any_remove_counts_unless_it_is_to_the_reader(monkeypatch):
    before = jit._source_digest(KERNEL)
    assert digest_after_editing("bayesdisc.numerics.neighbors", monkeypatch) != before
    assert digest_after_editing("bayesdisc.cases", monkeypatch) == before


def test_a_cache_that_names_a_renamed_class_is_replaced(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name in ("Old", "New"):
        (tmp_path / "renamed.py").write_text(MODULE.format(name=name))
        module = importlib.import_module("renamed")
        assert module.twice(getattr(module, name)(3)) == 6
        del sys.modules["renamed"]
