"""The cache of compiled code is dropped when, and only when, it may be stale."""

from bayesdisc.numerics import jit

KERNEL = "bayesdisc.models.count_filter.kernel"


def digest_after_editing(edited, monkeypatch):
    source = jit._source
    with monkeypatch.context() as patch:
        patch.setattr(jit, "_source", lambda name: source(name) + "\n" * (name == edited))
        return jit._source_digest.__wrapped__(KERNEL)


def test_an_edit_at_any_remove_counts_unless_it_is_to_the_reader(monkeypatch):
    before = jit._source_digest(KERNEL)
    assert digest_after_editing("bayesdisc.numerics.neighbors", monkeypatch) != before
    assert digest_after_editing("bayesdisc.cases", monkeypatch) == before
