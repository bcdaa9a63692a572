"""Which kinds of move are proposed, and how often."""

import math
from typing import NamedTuple

import numpy as np

from bayesdisc.models.graph_mcmc.moves import graph_moves as moves
from bayesdisc.models.graph_mcmc.moves.anomaly_moves import reshape, toggle
from bayesdisc.models.graph_mcmc.moves.graph_moves import pick, pick_weighted
from bayesdisc.models.graph_mcmc.moves.hidden_moves import (
    change_kind,
    follow_links,
    redraw_hidden,
    trade_leaks,
)
from bayesdisc.models.graph_mcmc.moves.link_sweeps import sweep_links
from bayesdisc.models.graph_mcmc.moves.walks import (
    Walks,
    jump,
    pick_value,
    redraw,
    walk,
)
from bayesdisc.models.graph_mcmc.space import Space
from bayesdisc.models.metapopulation.state import CLUSTER, SEEDED, is_widespread
from bayesdisc.numerics.arrays import FloatArray
from bayesdisc.numerics.jit import inlined, kernel
from bayesdisc.numerics.neighbors import degree

# The kinds from SWEEP on change the links. IDLE_SEED is SEED with no hidden node.
WALK, REDRAW, JUMP, SEED, IDLE_SEED, TOGGLE, RESHAPE, SWEEP, HIDDEN = range(9)
_ADD, _MOVE, _SLIDE, _SWITCH, _EXCHANGE, _SPLICE = range(9, 15)
_NEARBY, _HINTED = 0.2, 2.0  # weights of two-step paths and of hints, beside the visited links
# The relative frequency of each kind of move. They affect only how fast the chains mix.
_COLD_VALUE_MOVES, _HOT_VALUE_MOVES = (0.25, 0.2, 0.04), (0.06, 0.04, 0.012)  # walk, redraw, jump
_CAUSE_MOVES, _SEED_MOVES, _HIDDEN_MOVES = 0.1, 0.015, 0.06
_FOR_UNLISTED_ROUTES = 2.5
_UNTEMPERED_REWIRING, _SWEEPS = 0.6, 0.2
_FEWEST_IN_A_SWEEP = 4  # steps; most of them change nothing
_LINK_MOVES = 0.22, 0.18, 0.15, 0.2, 0.2, 0.14  # from _ADD to _SPLICE


class Proposals(NamedTuple):
    chances: FloatArray  # (2, kind of move): in the cold rung, and in the others
    affinity: FloatArray  # (node, node)
    evidence: FloatArray  # (node, node): for the sweeps of the links
    walks: Walks


def first_proposals(space: Space, affinity: FloatArray, walks: Walks, rewiring: float) -> Proposals:
    return Proposals(move_chances(space, True, rewiring), affinity, np.zeros_like(affinity), walks)


def affinity_from(weights: FloatArray, space: Space) -> FloatArray:
    weights = weights * (1 - np.eye(len(weights)))
    weights[:, -1] *= space.free_hidden
    return weights / weights.sum(axis=1, keepdims=True)


def learned_affinity(frequency: FloatArray, hints: FloatArray) -> FloatArray:
    """Favor the links that have been visited, then their neighbors; `hints` is an affinity."""
    weights = np.sqrt(frequency) + _NEARBY * frequency @ frequency + _HINTED * hints
    np.fill_diagonal(weights, 0.0)
    return weights / weights.sum(axis=1, keepdims=True)


def move_chances(space: Space, redraws: bool, rewiring: float = 1.0) -> FloatArray:
    """The cold rung's values have no reference prior and are the draws, so it moves them more."""
    chances = np.zeros((2, _SPLICE + 1))
    if space.free[:SEEDED].any():
        chances[:, :SEED] = _COLD_VALUE_MOVES, _HOT_VALUE_MOVES
        chances[:, REDRAW] *= redraws
    if len(space.switches):
        chances[:, [TOGGLE, RESHAPE]] = _CAUSE_MOVES
    chances[:, SEED] = _SEED_MOVES * space.free[SEEDED : CLUSTER + 1].sum()
    chances[:, HIDDEN] = _HIDDEN_MOVES * space.free_hidden
    if space.opens_routes:  # few of these hit on a route that is truly missing
        chances[:, [TOGGLE, HIDDEN]] *= _FOR_UNLISTED_ROUTES
    if space.free_links:
        chances[:, _ADD:] = rewiring * np.array(_LINK_MOVES)
    return chances / chances.sum(axis=1, keepdims=True)


def untempered_chances(space: Space) -> FloatArray:
    """The links are then given or loosely held, and the rates are the slowest to mix."""
    chances = move_chances(space, True, _UNTEMPERED_REWIRING)[0]
    chances[SWEEP] = _SWEEPS * space.free_links
    return chances / chances.sum()


@inlined
def propose(
    proposals: Proposals,
    rung: int,
    space: Space,
    links: np.ndarray,
    values: FloatArray,
    rng: np.random.Generator,
) -> tuple[int, int, float]:
    """Change a state in place; return the kind of move, a walk's direction, and the log ratio."""
    hidden, walks = len(links) - 1, proposals.walks
    kind, direction, ratio = pick_weighted(proposals.chances[min(rung, 1)], rng), -1, 0.0
    spokes, widespread = degree(links, hidden), is_widespread(links, values)
    if kind == WALK:
        direction = pick_value(walks, space, rng)
        step = rng.standard_normal() * math.exp(walks.log_steps[rung, direction])
        ratio = walk(walks, rung, space, values, direction, step)
    elif kind == REDRAW:
        ratio = redraw(walks, rung, space, values, rng)
    elif kind == JUMP:
        ratio = jump(walks, space, values, rng)
    elif kind == SEED and spokes == 0:
        redraw_hidden(space, values, rng)
        kind = IDLE_SEED
    elif kind == SEED:
        change_kind(space, values, rng)
    elif kind == TOGGLE:
        ratio = toggle(space.anomaly_chances, space.switches, hidden, values, rng)
    elif kind == RESHAPE:
        ratio = reshape(space.anomaly_chances, links, values, rng)
    elif kind == SWEEP:
        mean = min(math.exp(walks.log_steps[rung, SEEDED]), len(links))
        n_steps = int(_FEWEST_IN_A_SWEEP * (1 + mean * rng.standard_exponential()))
        tables = space.link_prior, proposals.evidence, proposals.affinity
        ratio = sweep_links(*tables, links, n_steps, rng)
        direction = SEEDED if ratio > moves.NO_MOVE else -1
    else:
        ratio = move_links(kind, space.free_hidden, proposals.affinity, links, rng)
        ratio += follow_links(space, values, spokes, degree(links, hidden), rng)
    if is_widespread(links, values) != widespread:
        ratio += trade_leaks(space, values, not widespread, rng)
    return kind, direction, ratio


@kernel
def move_links(
    kind: int, free_hidden: bool, affinity: FloatArray, links: np.ndarray, rng: np.random.Generator
) -> float:
    n = len(links) - 1 + free_hidden
    if kind == HIDDEN:
        return moves.change_hidden(links, affinity, rng)
    if kind == _ADD:
        return moves.add_or_remove(links, n, affinity, rng)
    if kind == _MOVE:
        return moves.move_end(links, n, affinity, rng)
    if kind == _SLIDE:
        return moves.slide_end(links, rng)
    if kind == _SWITCH:
        return moves.switch_ends(links, n, affinity, rng)
    if kind == _EXCHANGE:
        return moves.exchange_nodes(links, n, affinity, rng)
    through_hidden = free_hidden and rng.random() < 4 / max(n, 10)
    return moves.splice(links, n, n - 1 if through_hidden else pick(n, rng), affinity, rng)
