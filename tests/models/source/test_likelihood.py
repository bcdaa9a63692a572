"""The likelihood against a plain calculation, and the sampler against its own simulations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp, softmax
from small_map import PLACES, TRAVEL, daily_counts, read

import bayesdisc as bd
from bayesdisc.compat import interpreted
from bayesdisc.geography import great_circle_km
from bayesdisc.models.attachment import attached
from bayesdisc.models.source.inputs import SourceInputs
from bayesdisc.models.source.options import SourceOptions
from bayesdisc.models.source.sampling import attempts, fixed_values
from bayesdisc.sampling.driver import Sampling

pytestmark = pytest.mark.filterwarnings("ignore::bayesdisc.FitWarning")
TOWNS = PLACES.iloc[:5]
ROUTES = TRAVEL.iloc[:5, :5]
OWN_CASES = {0: (2.0, 1.9), 1: (-7.0, 2.0)}  # by state: log(own cases / exports)


def counts():
    """Alder has no data, one town has no case, and another has a gap."""
    table = daily_counts().iloc[:, 1:5].assign(Elm=0.0)
    table.iloc[14:17, 0] = np.nan
    return read(table)


def plain_flows(values, travel):
    """Rows of shares: each town's, and then those of a source outside the map."""
    people = TOWNS["population"].to_numpy()
    km = great_circle_km(TOWNS["latitude"].to_numpy(), TOWNS["longitude"].to_numpy())
    usual = np.median([sorted(row)[1] for row in km])
    rows = []
    for source in range(6):
        others = np.arange(5) != source
        near = (km[source] / usual + 0.2) ** -values["distance_decay"] if source < 5 else 1.0
        weights = gravity = others * people * near
        if travel is not None:
            both_ways = (travel + travel.T).to_numpy()
            traffic = both_ways.sum(axis=1) + np.quantile(both_ways.sum(axis=1), 0.1)
            given = both_ways[source] if source < 5 else traffic
            flow = given / given.sum() + values["gravity_odds"] * gravity / gravity.sum()
            found = (traffic / people) ** values["traffic_power"]
            weights = people * (flow / people) ** values["flow_power"] * found
        rows.append(weights / weights.sum())
    return np.array(rows)


def seeding(inputs, values, flows, place, state):
    """The mean and standard deviation of each region's log seeded cases."""
    sizes, reporting = inputs.steps.sizes, inputs.reporting
    typical = (sizes > 0) & (reporting != place)
    log_shares = np.log(flows[place, reporting] + 1e-300)
    log_exports = np.log(values["seeded_share"] * sizes[typical].clip(1)) - log_shares[typical]
    mean, sd = log_exports.mean() + log_shares, np.full(len(sizes), values["seeding_spread"])
    if state in OWN_CASES:
        own = reporting == place
        mean[own], sd[own] = log_exports.mean() + OWN_CASES[state][0], OWN_CASES[state][1]
    return mean, sd


def spreading(inputs, values, flows, cases, step):
    """Each region's rate from its own earlier cases, and from those of the others."""
    steps, recent = inputs.steps, np.zeros(cases.shape[1])
    if step:
        weights = np.exp(-(steps.days[step - 1] - steps.days[:step]) / values["generation_time"])
        recent = weights @ cases[:step] / (weights @ steps.exposure[:step])
    between = flows[np.ix_(inputs.reporting, inputs.reporting)]
    return values["local_spread"] * recent, values["onward_spread"] * recent @ between


def plain_log_likelihood(inputs, values, flows, place, state):
    steps, shape, total = inputs.steps, 1 / values["count_dispersion"], 0.0
    rates = [spreading(inputs, values, flows, steps.counts, k) for k in range(len(steps.days))]
    nodes, chances = np.polynomial.hermite_e.hermegauss(3)
    growth = np.exp(values["growth_spread"] * nodes)[:, None]
    log_seeded = np.linspace(-10, np.log1p(steps.sizes.max()) + 5, 400)
    for region, (mean, sd) in enumerate(
        zip(*seeding(inputs, values, flows, place, state), strict=True)
    ):
        terms = np.log(
            np.outer(chances / chances.sum(), softmax(stats.norm.logpdf(log_seeded, mean, sd)))
            + 1e-300
        )
        for step, (local, onward) in enumerate(rates):
            if exposure := steps.exposure[step, region]:
                expected = exposure * (np.exp(log_seeded) + growth * local[region] + onward[region])
                count = steps.counts[step, region]
                terms += stats.nbinom.logpmf(count, shape, shape / (shape + expected))
        total += logsumexp(terms)
    return total


def near_the_prior(inputs, rng):
    return {n: float(np.exp(rng.normal(p.center, p.spread / 2))) for n, p in inputs.priors.items()}


@pytest.mark.parametrize("travel", [None, ROUTES], ids=["gravity", "travel"])
def test_the_sum_over_sources_equals_brute_force(travel):
    inputs = SourceInputs.of(counts(), SourceOptions(places=TOWNS, travel=travel))
    values, hypotheses = near_the_prior(inputs, np.random.default_rng(1)), inputs.hypotheses
    flows = plain_flows(values, travel)
    plain = [
        plain_log_likelihood(inputs, values, flows, place, state)
        for place, state in zip(hypotheses.place, hypotheses.state, strict=True)
    ]
    assert len(plain) == 4 + 4 + 1 + 1
    assert np.ptp(plain) > 3
    np.testing.assert_allclose(inputs.log_likelihoods(values), plain, atol=0.05)

    result = bd.discover(counts(), places=TOWNS, travel=travel, priors=values, progressbar=False)
    chances = softmax(hypotheses.log_prior + 0.7 * np.array(plain))
    by_place = np.bincount(hypotheses.place, chances)
    np.testing.assert_allclose(result.sources()["p_source"][TOWNS.index], by_place[:5], atol=0.01)
    assert result.p_elsewhere == pytest.approx(by_place[5], abs=0.01)
    assert result.p_hidden == pytest.approx(chances[4:].sum(), abs=0.01)


@pytest.mark.parametrize("labelled", [False, True])
def test_pymc_and_numpy_give_one_density(labelled):
    cases = counts()
    imported = read((cases.counts.to_pandas() // 2).fillna(0)) if labelled else None
    model = bd.build_model(cases, places=TOWNS, travel=ROUTES, imported=imported)
    inputs = attached(model)
    values = near_the_prior(inputs, np.random.default_rng(2))
    point = {f"{each.name}_log__": np.log(values[each.name]) for each in model.free_RVs}
    with interpreted():
        density = model.compile_fn(model.potentiallogp, inputs=model.value_vars)
    expected = logsumexp(inputs.log_joint(inputs.log_likelihoods(values)))
    assert density(point) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("chance", [0.2, 0.5])
def test_the_prior_gives_a_hidden_source_what_the_user_asks(chance):
    inputs = SourceInputs.of(counts(), SourceOptions(places=TOWNS, prior_p_hidden=chance))
    prior = np.exp(inputs.hypotheses.log_prior)
    assert prior.sum() == pytest.approx(1)
    assert prior[inputs.hypotheses.hidden].sum() == pytest.approx(chance)


def simulated(inputs, rng):
    """A truth from the prior, and its counts. The curve and the sizes are given, as in a fit."""
    values = {name: each.draw(1, rng).item() for name, each in inputs.priors.items()}
    hypotheses, flows, shape = (
        inputs.hypotheses,
        plain_flows(values, None),
        1 / values["count_dispersion"],
    )
    truth = rng.choice(len(hypotheses.place), p=np.exp(hypotheses.log_prior))
    seeded = rng.lognormal(
        *seeding(inputs, values, flows, hypotheses.place[truth], hypotheses.state[truth])
    )
    nodes, chances = np.polynomial.hermite_e.hermegauss(3)
    growth = np.exp(values["growth_spread"] * rng.choice(nodes, 4, p=chances / chances.sum()))
    cases = np.zeros_like(inputs.steps.counts)
    for step, exposure in enumerate(inputs.steps.exposure):
        local, onward = spreading(inputs, values, flows, cases, step)
        expected = exposure * (seeded + growth * local + onward)
        cases[step] = rng.negative_binomial(shape, shape / (shape + expected))
    fresh = replace(inputs)
    vars(fresh)["steps"] = replace(inputs.steps, counts=cases)
    return values, truth, fresh


def test_simulation_based_calibration():
    """Talts and others 2018: each truth's rank among the draws is uniform, the source's too."""
    priors = {"seeded_share": (0.3, 2), "generation_time": 5, "onward_spread": 0.05}
    options = SourceOptions(places=TOWNS, likelihood_power=1, priors=priors)
    inputs, rng, ranks, gains = SourceInputs.of(counts(), options), np.random.default_rng(3), [], []
    free = [name for name in inputs.priors if name not in fixed_values(inputs)]
    for _ in range(60):
        values, truth, fresh = simulated(inputs, rng)
        _, posterior, _ = next(attempts(fresh, Sampling(50, 0, 2, 1, 1, False), 1, rng))
        drawn = (5 - (5 - posterior["source"]) % 6) * 4 + posterior["source_state"]
        true = inputs.hypotheses.place[truth] * 4 + inputs.hypotheses.state[truth]
        place = float((drawn < true).mean() + rng.random() * (drawn == true).mean())
        ranks.append([place, *(float((posterior[name] < values[name]).mean()) for name in free)])
        gains.append(float((drawn == true).mean()) - np.exp(inputs.hypotheses.log_prior[truth]))
    for name, each in zip(["source", *free], np.transpose(ranks), strict=True):
        assert stats.kstest(each, "uniform").pvalue > 0.005, name
    assert np.mean(gains) > 0.1  # the prior alone would be calibrated too
