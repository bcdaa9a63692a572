"""The outbreaks that are timed, and the size of a run."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import bayesdisc as bd
from bayesdisc.sampling.driver import Sampling

Row = dict[str, Any]

SEED = 9000
MODELS = ("surveillance", "hidden", "paper")
NOISY = bd.Reporting(fraction=0.6, weekend_dip=0.33, effort_shape=10)
# By the number of regions: from the base condition up, 20 for each.
FIRST_CASES = {4: 200, 6: 200, 10: 200, 30: 600, 100: 2000, 300: 6000}


class Condition(NamedTuple):
    model: str
    kind: str = "prevalence"

    def outbreak(self, seed: int = SEED, **settings: Any) -> bd.Outbreak:
        """With an index source, unless the model has no place for one."""
        spreader = "none" if self.model == "paper" else "index"
        return bd.simulate(**{"spreader": spreader} | settings, random_seed=seed)


# Each model on the kind of counts that it is made for.
CONDITIONS = (Condition("surveillance", "incidence"), Condition("hidden"), Condition("paper"))


@dataclass(frozen=True)
class Run:
    models: Sequence[str] | None = None
    networks: int = 3
    quick: bool = False
    regions: Sequence[int] | None = None

    def conditions(self) -> list[Condition]:
        return [each for each in CONDITIONS if each.model in (self.models or MODELS)]

    def options(self, **chosen: Any) -> dict[str, Any]:
        """For `discover`: its defaults, unless the run is quick."""
        short = {"draws": 5, "tune": 5, "chains": 2, "max_effort": 1} if self.quick else {}
        return short | {"progressbar": False} | chosen

    def sampling(self, **chosen: Any) -> Sampling:
        """The same, for the sampler alone."""
        defaults, options = inspect.signature(bd.discover).parameters, self.options(**chosen)
        names = inspect.signature(Sampling).parameters.keys() & defaults.keys()
        return Sampling(**{name: options.get(name, defaults[name].default) for name in names})


def warm_up(condition: Condition) -> None:
    """Compile or load whatever a fit needs, so that no time includes it."""
    cases = condition.outbreak().cases(condition.kind)
    bd.discover(cases, model=condition.model, **Run(quick=True).options(random_seed=SEED))
