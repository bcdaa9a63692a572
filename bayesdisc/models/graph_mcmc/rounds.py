"""Run a stock model's chains side by side, and run them on until they agree.

PyTensor has nothing to add to a model that its inputs alone describe. So its chains are
held here and not inside `pm.sample`, which cannot continue one. The kernels release the
interpreter's lock, so threads use every core with no process to start.
"""

import json
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from threading import Event
from typing import NamedTuple

import numpy as np

from bayesdisc.models.graph_mcmc.chain import Chain
from bayesdisc.models.graph_mcmc.target import Point, Target
from bayesdisc.models.graph_mcmc.tempering.schedule import usual_sweeps
from bayesdisc.models.graph_mcmc.tempering.tuning import adapt_steps, retune
from bayesdisc.sampling.checkpoint import Snapshot

_DISCARDED = 0.25  # of a chain that has been run on, as more burn-in
_STUCK_BELOW = 2.0  # standard deviations of the log posterior, below the best chain
_WAKE_SECONDS = 0.1  # on Windows, Ctrl-C cannot end a wait that has no timeout
FEWEST_FROM_LADDER = 0.2  # below this share of draws, the approximation is not helping


class Draw(NamedTuple):
    point: Point
    log_posterior: float
    from_ladder: bool
    sweeps: int  # since tuning ended, as are the rest: the fields of `SwapStatistics`
    swap_rate: float = np.nan
    lowest_swap_rate: float = np.nan
    round_trips: int = 0


class Runner:
    """One chain and its draws so far."""

    def __init__(self, target: Target, rng: np.random.Generator) -> None:
        self.target, self.rng = target, rng
        self.draws: list[Draw] = []
        self.planned: deque[tuple[int, bool]] = deque()  # each step's sweeps, and whether it tunes
        self._approximate = True
        self._chain: Chain | None = None
        self._point: Point = {}

    def restart(self) -> None:
        self._approximate &= not self.poorly_approximated
        self._chain, self.draws = None, []

    @property
    def tuned(self) -> bool:
        return bool(self.draws)

    @property
    def poorly_approximated(self) -> bool:
        swapped = [draw.from_ladder for draw in self.draws]
        return self._approximate and float(np.mean(swapped)) < FEWEST_FROM_LADDER

    def plan(self, tune: int, draws: int, effort: float, before: float) -> None:
        """Plan the steps that bring the chain to this effort."""
        usual = usual_sweeps(self.target.inputs)
        sweeps = max(round((effort - before if self.draws else effort) * usual), 1)
        tuning = int(tune > 0 and self.target.space.noisy) if self.draws else tune
        self.planned = deque([(sweeps, True)] * tuning + [(sweeps, False)] * draws)

    def step(self, n_sweeps: int, tune: bool) -> None:
        chain = self._chain or self._start(n_sweeps / usual_sweeps(self.target.inputs))
        if tune and self.draws:
            adapt_steps(chain.ladder, round(usual_sweeps(self.target.inputs)))
            return
        self._point, log_posterior, swapped = chain.advance(self._point, n_sweeps, tune)
        if not tune:
            sweeps = n_sweeps + (self.draws[-1].sweeps if self.draws else 0)
            swaps = chain.ladder.swap_statistics()
            self.draws.append(Draw(self._point, log_posterior, swapped, sweeps, *swaps))

    def retune(self, links: np.ndarray, values: np.ndarray) -> None:
        if self._chain is not None:
            retune(self._chain.ladder, links, values)

    def _start(self, effort: float) -> Chain:
        self._point = self.target.first_point(self.rng)
        self._chain = Chain(self.target, self._point, self._approximate, effort, self.rng)
        return self._chain

    def snapshot(self) -> Snapshot:
        """Of a chain that has not begun to tune, or has finished."""
        snapshot = {
            "generator": np.array(json.dumps(self.rng.bit_generator.state)),
            "planned": np.array(self.planned, dtype=np.int64),
            "approximate": np.array(self._approximate),
        }
        if self._chain is not None:
            points, *statistics = zip(*self.draws, strict=True)
            snapshot |= {f"point {n}": np.array([each[n] for each in points]) for n in points[0]}
            snapshot |= dict(zip(Draw._fields[1:], map(np.array, statistics), strict=True))
            snapshot |= {
                f"ladder {n}": each.copy() for n, each in self._chain.ladder.arrays().items()
            }
        return snapshot

    def restore(self, snapshot: Snapshot) -> None:
        self._approximate = bool(snapshot["approximate"])
        self.planned = deque((sweeps, bool(tune)) for sweeps, tune in snapshot["planned"].tolist())
        if "sweeps" in snapshot:
            chain = self._start(0.0)
            chain.end_tuning()
            if self.target.space.noisy and (snapshot["ladder inverse_temperatures"] == 1).all():
                chain.ladder.stop_tempering()
            for name, array in chain.ladder.arrays().items():
                array[...] = snapshot[f"ladder {name}"]
            names = [name.removeprefix("point ") for name in snapshot if name.startswith("point ")]
            statistics = zip(*(snapshot[name].tolist() for name in Draw._fields[1:]), strict=True)
            self.draws = [
                Draw({name: np.array(snapshot[f"point {name}"][at]) for name in names}, *each)
                for at, each in enumerate(statistics)
            ]
            self._point = self.draws[-1].point
        self.rng.bit_generator.state = json.loads(str(snapshot["generator"]))

    def kept(self, count: int) -> list[Draw]:
        """That many draws, spread as evenly as they can be over the run."""
        if len(self.draws) == count:
            return self.draws
        sweeps = np.array([draw.sweeps for draw in self.draws])
        wanted = sweeps.searchsorted(np.linspace(_DISCARDED, 1, count + 1)[1:] * sweeps[-1])
        wanted = np.minimum(wanted, len(sweeps) - count + np.arange(count))
        return [self.draws[index] for index in wanted]


def run_round(
    runners: Sequence[Runner],
    cores: int,
    progress: Callable[[int], None],
    keep: Callable[[int, Runner, bool], None] | None = None,
) -> None:
    """Carry out each chain's plan. An interrupt stops every chain after its current step.

    `keep` is offered each chain between steps, and told whether that is the last chance.
    """
    stop = Event()

    def follow(index: int) -> None:
        runner = runners[index]
        while runner.planned and not stop.is_set():
            n_sweeps, tune = runner.planned.popleft()
            runner.step(n_sweeps, tune)
            progress(n_sweeps)
            if keep is not None:
                keep(index, runner, False)
        if keep is not None:
            keep(index, runner, True)

    longest_first = sorted(range(len(runners)), key=lambda index: -len(runners[index].planned))
    # Even one chain has a thread, so that an interrupt never lands in the middle of a step.
    with ThreadPoolExecutor(cores) as pool:
        try:
            running = {pool.submit(follow, index) for index in longest_first}
            while running:
                done, running = wait(running, _WAKE_SECONDS, FIRST_EXCEPTION)
                for future in done:
                    future.result()
        finally:
            stop.set()


def retune_together(runners: Sequence[Runner], count: int) -> None:
    """The chains share their proposals, and never a state, so agreement is still evidence."""
    states = [r.target.read(draw.point) for r in runners if r.tuned for draw in r.kept(count)]
    drawn = [np.array(each) for each in zip(*states, strict=True)]
    for runner in runners:
        runner.retune(*drawn)


def restart_stuck_chains(runners: Sequence[Runner]) -> None:
    """Start afresh, from new graphs, the chains that have not reached the best one's level.

    Their hot rungs have reference priors at the wrong mode, so running on would seldom free them.
    They are told nothing of the other chains, so agreement is still evidence.
    """
    ends = [[draw.log_posterior for draw in each.draws[len(each.draws) // 2 :]] for each in runners]
    levels = np.array([np.mean(end) for end in ends])
    margin = _STUCK_BELOW * np.median([np.std(end) for end in ends])
    for runner, level in zip(runners, levels, strict=True):
        if level < levels.max() - margin or runner.poorly_approximated:
            runner.restart()
