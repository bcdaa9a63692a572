"""The PyMC step method."""

from typing import Any

import numpy as np
import pymc as pm
from pymc.step_methods.compound import BlockedStep, StepMethodState

from bayesdisc.compat import ChainStart, interpreted
from bayesdisc.errors import InputError
from bayesdisc.models.graph_mcmc.chain import Chain
from bayesdisc.models.graph_mcmc.target import Point, Target, require_own_likelihood
from bayesdisc.models.graph_mcmc.tempering.schedule import usual_sweeps


class TemperedStep(ChainStart, BlockedStep):
    """Samples the rates, the links and the hidden node of a model from `build_model`.

    Use it as `pm.sample(step=TemperedStep())`. PyMC gives any variable that the user added to
    a step method of its own. It adapts only while tuning.

    Parameters
    ----------
    model
        By default, the model that the caller is in.
    effort
        Multiplies the number of moves between draws.
    approximate
        Let the replicas explore with a faster likelihood where there is one. The posterior
        is the same either way.

    Examples
    --------
    >>> import pymc as pm
    >>> with bd.build_model(cases, model="hidden", links=outbreak.links):
    ...     idata = pm.sample(5, tune=5, chains=1, step=bd.TemperedStep(), quiet=True)
    >>> "round_trips" in idata["sample_stats"]
    True
    """

    name = "tempered"
    _state_class = StepMethodState
    stats_dtypes_shapes: dict[str, Any] = {  # noqa: RUF012
        "log_posterior": (np.float64, []),
        "from_ladder": (bool, []),
        "swap_rate": (np.float64, []),
        "lowest_swap_rate": (np.float64, []),
        "round_trips": (np.int64, []),
    }

    def __init__(
        self, *, model: pm.Model | None = None, effort: float = 1.0, approximate: bool = True
    ) -> None:
        if not effort > 0:
            raise InputError(f"effort must be greater than 0; got {effort!r}.")
        model = pm.modelcontext(model)
        self.target = Target(model)
        self.vars = self.target.variables
        if not self.vars:
            raise InputError("The rates and links are all fixed, so TemperedStep has no work.")
        self.approximate, self.effort = approximate, effort
        self.n_sweeps = max(round(effort * usual_sweeps(self.target.inputs)), 1)
        if not self.target.stock:
            require_own_likelihood(model)
        with interpreted():
            self._load_kernels(model.initial_point(0))
        self.start_chain(np.random.default_rng())

    def _load_kernels(self, start: Point) -> None:
        """Run each kernel once, so that workers inherit it or find it in the disk cache."""
        chain = Chain(self.target, start, self.approximate, 0.0, np.random.default_rng(0))
        chain.advance(start, 1, tune=True)
        chain.advance(start, 1, tune=False)

    def start_chain(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.tune = True  # between chains PyMC resets this on a compound step, not on its members
        self._chain: Chain | None = None

    def step(self, point: Point) -> tuple[Point, list[dict[str, Any]]]:
        if self._chain is None:
            self._chain = Chain(self.target, point, self.approximate, self.effort, self.rng)
        point, log_posterior, from_ladder = self._chain.advance(point, self.n_sweeps, self.tune)
        stats = {"log_posterior": log_posterior, "from_ladder": from_ladder}
        return point, [stats | self._chain.ladder.swap_statistics()._asdict()]
