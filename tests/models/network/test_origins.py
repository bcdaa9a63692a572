from itertools import product

import numpy as np
import pytest
from helpers import QUICK, cases_of

import bayesdisc as bd
from bayesdisc.epidemic.travel import law_traffic, travel_rates
from bayesdisc.models.metapopulation.observations import to_levels, to_totals
from bayesdisc.models.network.findings.origins import Epidemics, origin_shares
from bayesdisc.models.reports import reports_of

ALPHA, BETA, DAYS, TICKS = 0.15, 0.08, 42, 20
# The hidden node touches the first two regions, and the regions form a chain.
LINKS = [[0, 1, 0, 0, 1], [1, 0, 1, 0, 1], [0, 1, 0, 1, 0], [0, 0, 1, 0, 0], [1, 1, 0, 0, 0]]
TRAVEL = travel_rates(law_traffic(LINKS), 0.1)


def tracked(first, seed):
    """People by (day, place of infection, place now), and new cases by their infector's."""
    rng = np.random.default_rng(seed)
    moves = np.c_[TRAVEL / TICKS, np.full(5, BETA / TICKS)]
    moves[range(5), range(5)] = 1 - moves.sum(axis=1)
    people, new = np.zeros((2, DAYS + 1, 5, 5), dtype=int)
    people[0] = now = np.diag(first)
    for day in range(1, DAYS + 1):
        for _ in range(TICKS):
            infected = rng.poisson(now * ALPHA / TICKS)
            now = rng.multinomial(now, moves).sum(axis=1)[:, :5] + np.diag(infected.sum(axis=0))
            new[day] += infected
        people[day] = now
    return people, new


def true_shares(table):
    total = table.sum(axis=0)[:, :4]
    local, hidden = total.diagonal(), total[4]
    return np.c_[local, total.sum(axis=0) - local - hidden, hidden] / total.sum(axis=0)[:, None]


def estimated_shares(cases, people):
    prepare = to_levels if cases.kind == "prevalence" else to_totals
    data = prepare(reports_of(cases), None)
    days = np.r_[0, cases.counts["time"][data.rows]]
    hidden = people[days].sum(axis=1)[None, :, 4].astype(float)
    alpha = np.full((1, len(data.rows), 5), ALPHA)
    (shares,) = origin_shares(data, Epidemics(alpha, np.array([BETA]), TRAVEL[None], hidden))
    np.testing.assert_allclose(shares.sum(axis=-1), 1)
    counts = np.where(data.seen, data.observed, 0)
    return np.einsum("tro,tr->ro", shares, counts / counts.sum(axis=0))[:, :3]


@pytest.fixture(scope="module", params=[[0, 0, 0, 0, 3000], [0, 0, 3000, 0, 0]])
def outbreak(request):
    return tracked(request.param, seed=1)


@pytest.mark.parametrize("every", [1, 3])
def test_prevalence_is_split_as_tracked_people_are(outbreak, every):
    people, _ = outbreak
    days = np.arange(0, DAYS + 1, every)
    found = estimated_shares(cases_of(people[days].sum(axis=1)[:, :4], "prevalence", days), people)
    np.testing.assert_allclose(found, true_shares(people[days[1:]]), atol=0.015)


@pytest.mark.parametrize("every", [1, 7])
def test_new_cases_are_split_as_their_tracked_infectors_are(outbreak, every):
    people, new = outbreak
    counts = new[1:].sum(axis=1)[:, :4].reshape(-1, every, 4).sum(axis=1)
    cases = cases_of(counts, "incidence", np.arange(every, DAYS + 1, every))
    np.testing.assert_allclose(estimated_shares(cases, people), true_shares(new), atol=0.025)


def test_gaps_in_cumulative_counts_change_little(outbreak):
    people, new = outbreak
    counts = new.sum(axis=1).cumsum(axis=0)[:, :4].astype(float)
    counts[30:36, 1] = counts[[12, 13, 39]] = np.nan
    found = estimated_shares(cases_of(counts, "cumulative"), people)
    np.testing.assert_allclose(found, true_shares(new), atol=0.025)


def test_small_outbreaks_are_split_without_bias():
    found, true = [], []
    for seed in range(20):
        people, new = tracked([0, 0, 0, 0, 30], seed)
        counts = new[1:].sum(axis=1)[:, :4]
        if counts.sum(axis=0).all():
            found.append(
                estimated_shares(cases_of(counts, "incidence", range(1, DAYS + 1)), people)
            )
            true.append(true_shares(new))
    assert len(found) >= 15
    np.testing.assert_allclose(np.mean(found, axis=0), np.mean(true, axis=0), atol=0.05)


@pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")
@pytest.mark.parametrize("kind", ["prevalence", "incidence"])
def test_the_default_model_finds_the_tracked_shares(kind):
    """Of new cases, only half are reported."""
    people, new = tracked([0, 0, 0, 0, 3000], seed=1)
    counts = (people if kind == "prevalence" else new[1:]).sum(axis=1)[:, :4]
    known = {"alpha": ALPHA, "beta": BETA, "gamma": 0.1, "links": np.array(LINKS)[:4, :4]}
    if kind == "incidence":
        counts, known["reporting_fraction"] = np.random.default_rng(1).binomial(counts, 0.5), 0.5
    short = QUICK | {"draws": 20, "tune": 30, "chains": 1, "thresholds": {"ks": 2}}
    found = bd.discover(cases_of(counts, kind), random_seed=1, **known, **short).origins()
    true = true_shares(people[1:] if kind == "prevalence" else new)
    np.testing.assert_allclose(
        found.sort_index()[["local", "neighbors", "hidden"]], true, atol=0.04
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["prevalence", "incidence"])
def test_absurd_fits_still_give_shares(kind):
    counts = [[0, 5, 0, 1e6], [3, 0, 0, 2e6], [0, 0, 0, 10]] * 4
    prepare = to_levels if kind == "prevalence" else to_totals
    data = prepare(reports_of(cases_of(counts, kind, range(7, 91, 7))), None)
    rates = [0, 0.1, 1e300]
    alpha, beta, gamma, hidden = np.array(list(product(*[rates] * 3, [0, np.inf, np.nan]))).T
    n_times = len(data.rows)
    epidemics = Epidemics(
        alpha[:, None, None] * np.ones((n_times, 5)),
        beta,
        gamma[:, None, None] * TRAVEL,
        np.repeat(hidden[:, None], n_times + 1, axis=1),
    )
    shares = origin_shares(data, epidemics)
    assert (shares >= 0).all()
    np.testing.assert_allclose(shares.sum(axis=-1), 1)


def test_known_imports_are_a_source_of_their_own():
    """Two isolated regions with next to no spread: the first holds 100, and 100 more arrive."""
    data = to_levels(reports_of(cases_of([[100, 50]] * 2 + [[200, 50]] * 2, "prevalence")), None)
    still = Epidemics(np.full((1, 3, 3), 1e-9), np.zeros(1), np.zeros((1, 3, 3)), np.zeros((1, 4)))
    (shares,) = origin_shares(data, still, np.array([[0, 0, 0], [100, 0, 0], [0, 0, 0]]))
    np.testing.assert_allclose(shares[..., 3], [[0, 0], [0.5, 0], [0.5, 0]], atol=1e-6)
