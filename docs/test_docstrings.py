"""Every public name has a whole docstring, and its example runs."""

import doctest
import inspect
import re
from functools import cached_property

import matplotlib.pyplot as plt
import pytest

import bayesdisc as bd
from bayesdisc.compat import interpreted
from bayesdisc.study import batch, runner
from docs.test_examples import SHORT, in_turn

READERS = ("bayesdisc.cases", "bayesdisc.geography")  # their examples would need the user's files

pytestmark = pytest.mark.filterwarnings("ignore")  # of the short chains


def public_objects():
    """Functions, classes and members, by name. A property stands as its function."""
    named = {name: getattr(bd, name) for name in bd.__all__ if name != "plots"}
    named |= {f"plots.{name}": getattr(bd.plots, name) for name in bd.plots.__all__}
    for owner in (bd.Result, bd.Timeline, bd.Outbreak):
        for name, member in inspect.getmembers(owner):
            if isinstance(member, property | cached_property):
                member = member.fget if isinstance(member, property) else member.func
            if inspect.isfunction(member) and not name.startswith("_"):
                named[f"{owner.__name__}.{name}"] = member
    others = (*READERS, "bayesdisc.errors")
    return {name: each for name, each in named.items() if not each.__module__.startswith(others)}


PUBLIC = public_objects()


def run_examples(name, docstring, names):
    """Gives the names as the examples leave them."""
    examples = doctest.DocTestParser().get_doctest(docstring, dict(names), name, None, None)
    report = []
    outcome = doctest.DocTestRunner().run(examples, out=report.append, clear_globs=False)
    plt.close("all")
    assert outcome.attempted and not outcome.failed, "".join(report)
    return examples.globs


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """The names that the package's own docstring sets up, with short chains and no Dask."""
    with pytest.MonkeyPatch.context() as patch, interpreted():
        patch.chdir(tmp_path_factory.mktemp("docstrings"))
        for name, value in SHORT.items():
            patch.setitem(bd.discover.__kwdefaults__, name, value)
        for module in (batch, runner):
            patch.setattr(module, "run_tasks", in_turn)
        yield run_examples("bayesdisc", bd.__doc__, {})


def section(docstring, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=\n\n\w+\n---|\Z)", docstring, re.M | re.S)
    return found[1] if found else ""


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_whole(name):
    docstring, signature = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name])
    listed = section(docstring, "Parameters") + "\n" + section(docstring, "Attributes")
    described = re.findall(r"\w+", " ".join(re.findall(r"^\S.*", listed, re.M)))
    wanted = {each for each in signature.parameters if each != "self" and each[0] != "_"}
    assert wanted <= set(described)
    if inspect.isfunction(PUBLIC[name]) and signature.return_annotation is not None:
        assert section(docstring, "Returns")
    assert ">>>" in section(docstring, "Examples") and "+SKIP" not in docstring


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, shared):
    run_examples(name, inspect.getdoc(PUBLIC[name]), shared)


def test_a_wrong_example_would_fail():
    with pytest.raises(AssertionError, match="Expected"):
        run_examples("wrong", ">>> 1 + 1\n3", {})
