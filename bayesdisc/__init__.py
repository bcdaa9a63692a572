"""Find out whether the source of an outbreak is hidden, and which place it is.

The examples in the reference share these names. `result` is a fit of the source model, and
`network_result` is one of the surveillance model.

>>> import pandas as pd
>>> import bayesdisc as bd
>>> outbreak = bd.simulate(regions=4, days=30, random_seed=2)
>>> cases = outbreak.cases("incidence")
>>> places = pd.DataFrame({"place": [*cases.regions, "Unseen"], "population": 1e6})
>>> places = places.assign(latitude=[48, 50, 52, 46, 49], longitude=[2, 8, 5, 6, 5])
>>> result = bd.discover(cases, places=places, random_seed=1)
>>> network_result = bd.discover(cases, random_seed=1)
>>> timeline = bd.replay(cases, first=28)
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from bayesdisc.errors import DataWarning, FitWarning, InputError

if TYPE_CHECKING:
    from bayesdisc import plots
    from bayesdisc.cases import Cases, read_cases
    from bayesdisc.cases.examples import load_example
    from bayesdisc.checking.comparison import compare
    from bayesdisc.checking.prior_sensitivity import sensitivity
    from bayesdisc.discovery import discover
    from bayesdisc.geography import read_places, read_travel
    from bayesdisc.models.building import build_model
    from bayesdisc.models.graph_mcmc.step import TemperedStep
    from bayesdisc.models.network.baseline import paper_baseline
    from bayesdisc.report.timeline import Timeline
    from bayesdisc.result import Result, load_result
    from bayesdisc.simulation import Outbreak, Reporting, simulate
    from bayesdisc.study.batch import discover_many
    from bayesdisc.study.power import power_analysis
    from bayesdisc.study.replay import replay

__version__ = version("bayesdisc")
__all__ = [
    "Cases",
    "DataWarning",
    "FitWarning",
    "InputError",
    "Outbreak",
    "Reporting",
    "Result",
    "TemperedStep",
    "Timeline",
    "build_model",
    "compare",
    "discover",
    "discover_many",
    "load_example",
    "load_result",
    "paper_baseline",
    "plots",
    "power_analysis",
    "read_cases",
    "read_places",
    "read_travel",
    "replay",
    "sensitivity",
    "simulate",
]

# Importing PyMC takes seconds, so each name is loaded when it is first used.
_HOMES = {
    "Cases": "cases",
    "Outbreak": "simulation",
    "Reporting": "simulation",
    "Result": "result",
    "TemperedStep": "models.graph_mcmc.step",
    "Timeline": "report.timeline",
    "build_model": "models.building",
    "compare": "checking.comparison",
    "discover": "discovery",
    "discover_many": "study.batch",
    "load_example": "cases.examples",
    "load_result": "result",
    "paper_baseline": "models.network.baseline",
    "power_analysis": "study.power",
    "read_cases": "cases",
    "read_places": "geography",
    "read_travel": "geography",
    "replay": "study.replay",
    "sensitivity": "checking.prior_sensitivity",
    "simulate": "simulation",
}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("bayesdisc.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesdisc' has no attribute {name!r}")
    return getattr(import_module(f"bayesdisc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
