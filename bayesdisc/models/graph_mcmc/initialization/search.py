"""Anneal a graph on the regions' scores.

A move changes only the scores near it, so in a network of any size it costs far less than a
likelihood. The travel law starts slack and is tightened, because under the strict
law a graph fits only when all its degrees are right at once. Links that have lately been present
are rewarded more and more, so that the search settles on the consensus of the graphs that it has
seen, and not on whichever it holds as it freezes.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesdisc.models.graph_mcmc.initialization import scores as s
from bayesdisc.models.graph_mcmc.initialization.scores import (
    PULL,
    ROOT_DEGREE,
    SCORE,
    Scorer,
    score_region,
)
from bayesdisc.models.graph_mcmc.moves.graph_moves import NO_MOVE, pick_weighted
from bayesdisc.models.graph_mcmc.moves.proposals import HIDDEN, learned_affinity, move_links
from bayesdisc.models.graph_mcmc.tempering.replicas import copy
from bayesdisc.numerics.arrays import FloatArray, IntArray
from bayesdisc.numerics.jit import inlined, kernel
from bayesdisc.numerics.neighbors import degree, list_changed, list_neighbors

_STAGES, _POLISHING_STAGES = 360, 40  # temperatures; the moves are shared among them
# The slack, the patience and the temperature.
_FIRST, _LAST, _POLISH = (0.35, 10.0, 1.1), (0.03, 30.0, 1.6), (0.02, 60.0, 0.9)
_HELD = 0.25  # the share of the stages in which the rates stay as they were guessed
_ROUND = 10  # stages between updates of the rates and the proposals
_MEMORY = 50  # stages
_REWARD, _USUAL_FREQUENCY = 4.0, 0.3  # at the last stage, in log odds
_POSSIBLE_GAIN = 5.0  # what the regions around a move's ends might gain from it
_RATE_TRIALS = 4  # of a random search, at each update
_GAMMA_STEP, _GROWTH_STEP = 0.03, 0.003  # as shares of γ; the counts pin growth far better


class _Room(NamedTuple):
    table: FloatArray  # (node, 3)
    trial: FloatArray
    links: np.ndarray  # the proposed ones
    listed: IntArray  # the nodes that a move reaches
    marks: np.ndarray
    found: IntArray


def anneal(
    scorer: Scorer,
    links: np.ndarray,
    chances: FloatArray,
    hints: FloatArray,
    free_gamma: bool,
    n_moves: int,
    rng: np.random.Generator,
) -> FloatArray:
    """Change `links`, and the rates in `scorer.terms`, in place; return the last affinity."""
    n = len(links)
    lists = np.zeros(n, dtype=np.int64), np.zeros(n, dtype=np.uint8), np.zeros(n, dtype=np.int64)
    room = _Room(np.zeros((n, 3)), np.zeros((n, 3)), links.copy(), *lists)
    odds, frequency = scorer.link_odds, np.zeros((n, n))
    schedule = [*np.geomspace(_FIRST, _LAST, _STAGES), *[_POLISH] * _POLISHING_STAGES]
    for stage, settings in enumerate(schedule):
        scorer.terms[s.SLACK :] = settings
        reward = _REWARD * stage / _STAGES * (stage < _STAGES)
        scorer = scorer._replace(link_odds=odds + reward * (frequency - _USUAL_FREQUENCY))
        if stage % _ROUND == 0:
            affinity = learned_affinity(frequency, hints)
            if stage >= _HELD * _STAGES:
                _fit_rates(scorer, links, room, free_gamma, rng)
        _score_all(scorer, links, room)
        _rewire(scorer, links, room, chances, affinity, n_moves // len(schedule), rng)
        frequency += (links - frequency) / _MEMORY
    return affinity


def _fit_rates(
    scorer: Scorer, links: np.ndarray, room: _Room, free_gamma: bool, rng: np.random.Generator
) -> None:
    terms, best = scorer.terms, _score_all(scorer, links, room)
    for _ in range(_RATE_TRIALS):
        kept = terms.copy()
        terms[s.GAMMA] *= np.exp(_GAMMA_STEP * free_gamma * rng.standard_normal())
        terms[s.GROWTH] += _GROWTH_STEP * terms[s.GAMMA] * rng.standard_normal()
        if (score := _score_all(scorer, links, room)) > best:
            best = score
        else:
            terms[:] = kept


@kernel
def _score_all(scorer: Scorer, links: np.ndarray, room: _Room) -> float:
    table, whole = room.table, 0.0
    for i in range(len(links)):
        table[i, ROOT_DEGREE] = math.sqrt(degree(links, i))
    for i in range(len(links)):
        _set_pull(links, table, room.found, i)
    for i in range(len(links)):
        table[i, SCORE] = score_region(scorer, links, table, i)
        whole += table[i, SCORE]
    copy(table, room.trial)
    return whole


@inlined
def _set_pull(links: np.ndarray, table: FloatArray, found: IntArray, i: int) -> None:
    pull = 0.0
    for j in found[: list_neighbors(links, i, found)]:
        pull += table[j, ROOT_DEGREE]
    table[i, PULL] = pull


@kernel
def _rewire(
    scorer: Scorer,
    links: np.ndarray,
    room: _Room,
    chances: FloatArray,
    affinity: FloatArray,
    n_moves: int,
    rng: np.random.Generator,
) -> None:
    table, trial, new_links = room.table, room.trial, room.links
    listed, marks = room.listed, room.marks
    free_hidden, temperature = chances[0] > 0, scorer.terms[s.TEMPERATURE]
    for _ in range(n_moves):
        kind = HIDDEN + pick_weighted(chances, rng)
        ratio = move_links(kind, free_hidden, affinity, new_links, rng)
        if ratio == NO_MOVE:
            continue
        threshold = temperature * (-rng.standard_exponential() - ratio)
        n_ends = _list_ends(links, room)
        count = _widen(room, 0, n_ends)
        for i in listed[:count]:
            _set_pull(new_links, trial, room.found, i)
        gain = _gain(scorer, room, 0, n_ends)
        if gain > threshold - _POSSIBLE_GAIN * (1 + max(-gain, 0) / 10):
            near, count = count, _widen(room, n_ends, count)
            gain += _gain(scorer, room, n_ends, near)
            if gain > threshold - _POSSIBLE_GAIN:
                gain += _gain(scorer, room, near, count)
            else:
                gain = -math.inf
        else:
            gain = -math.inf
        accepted = gain > threshold
        source, target = (new_links, links) if accepted else (links, new_links)
        for i in listed[:n_ends]:
            copy(source[i], target[i])
        for i in listed[:count]:
            marks[i] = 0
            for column in range(SCORE + 1):
                value = trial[i, column] if accepted else table[i, column]
                table[i, column] = trial[i, column] = value


@inlined
def _list_ends(links: np.ndarray, room: _Room) -> int:
    """List the nodes whose links the move changed, and set their degrees."""
    count = list_changed(links, room.links, room.listed)
    for i in room.listed[:count]:
        room.marks[i], room.trial[i, ROOT_DEGREE] = 1, math.sqrt(degree(room.links, i))
    return count


@inlined
def _widen(room: _Room, first: int, last: int) -> int:
    """Add the neighbors of a run of the list to its end; return its length."""
    count = last
    for i in room.listed[first:last]:
        for j in room.found[: list_neighbors(room.links, i, room.found)]:
            if not room.marks[j]:
                room.marks[j], room.listed[count] = 1, j
                count += 1
    return count


@inlined
def _gain(scorer: Scorer, room: _Room, first: int, last: int) -> float:
    gain = 0.0
    for i in room.listed[first:last]:
        room.trial[i, SCORE] = score_region(scorer, room.links, room.trial, i)
        gain += room.trial[i, SCORE] - room.table[i, SCORE]
    return gain
