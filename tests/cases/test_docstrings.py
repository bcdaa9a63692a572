"""The examples in the readers' docstrings, none of which needs a file or the network."""

import doctest
import pkgutil
from importlib import import_module

import pytest


@pytest.mark.parametrize("package", ["bayesdisc.cases", "bayesdisc.geography"])
def test_the_examples_run(package):
    modules = pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
    outcomes = [doctest.testmod(import_module(module.name)) for module in modules]
    assert sum(outcome.attempted for outcome in outcomes) > 10
    assert not any(outcome.failed for outcome in outcomes)
