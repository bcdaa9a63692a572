import numpy as np
import pytest
from scipy.integrate import solve_ivp

from bayesdisc.epidemic.moments import exact_transition, first_order_transition, local_moments
from bayesdisc.epidemic.travel import law_traffic, random_links, travel_rates
from bayesdisc.epidemic.whole_person import simulate_people

LINKS = random_links(4, 2, np.random.default_rng(1))


def published_moments(alpha, beta, travel, prevalence):
    """The rates of change of mean and covariance, as the paper writes them."""
    flow = travel * prevalence[:, None]
    both = flow + flow.T
    mean = (alpha - beta) * prevalence + flow.sum(axis=0) - flow.sum(axis=1)
    return mean, np.diag((alpha + beta) * prevalence + both.sum(axis=1)) - both


def standard_errors_off(samples, mean, covariance):
    deviations = samples - mean
    products = deviations[:, :, None] * deviations[:, None, :] - covariance
    return max(
        np.abs(each.mean(axis=0) / each.std(axis=0)).max() * np.sqrt(len(samples))
        for each in (deviations, products)
    )


def test_first_order_is_the_published_formula():
    travel, start = np.random.default_rng(0).random((4, 4)) * LINKS, np.array([9.0, 0, 40, 3])
    mean, covariance = first_order_transition(0.3, 0.1, travel, 0.5).predict(start)
    drift, spread = published_moments(0.3, 0.1, travel, start)
    assert mean == pytest.approx(start + 0.5 * drift)
    assert covariance == pytest.approx(0.5 * spread)


@pytest.mark.parametrize("seed", range(8))
def test_exact_moments_solve_the_moment_equations(seed):
    rng = np.random.default_rng(seed)
    (alpha, beta), interval = rng.uniform(0, 0.9, 2), rng.choice([0.1, 1, 2.5, 14])
    travel, start = 0.3 * rng.random((4, 4)) * LINKS, rng.uniform(0, 50, 4)
    operator = np.array([published_moments(alpha, beta, travel, unit)[0] for unit in np.eye(4)]).T

    def slope(_, state):
        drift, spread = published_moments(alpha, beta, travel, state[:4])
        carried = operator @ state[4:].reshape(4, 4)
        return np.r_[drift, (carried + carried.T + spread).ravel()]

    solved = solve_ivp(slope, (0, interval), np.r_[start, np.zeros(16)], rtol=1e-11, atol=1e-12)
    mean, covariance = exact_transition(alpha, beta, travel, interval).predict(start)
    assert np.r_[mean, covariance.ravel()] == pytest.approx(solved.y[:, -1], rel=1e-7, abs=1e-8)


@pytest.mark.parametrize(
    ("start", "interval"),
    [([30, 0, 5, 12], 1.0), ([30, 0, 5, 12], 4.0), ([9000, 0, 500, 4000], 1.0)],
    ids=["events", "long gap", "leaps"],
)
def test_exact_moments_match_simulation_and_first_order_ones_do_not(start, interval):
    rng, start = np.random.default_rng(2), np.array(start)
    epidemic = 0.3, 0.2, travel_rates(law_traffic(LINKS), 0.4)
    days = np.array([0, interval])
    ends = np.array([simulate_people(start, *epidemic, days, rng)[0][1] for _ in range(5000)])
    assert standard_errors_off(ends, *exact_transition(*epidemic, interval).predict(start)) < 4
    assert (
        standard_errors_off(ends, *first_order_transition(*epidemic, interval).predict(start)) > 8
    )


@pytest.mark.parametrize(("alpha", "beta"), [(0.5, 0.2), (0.3, 0.3), (0.1, 0.6)])
def test_joint_moments_of_prevalence_and_new_cases_match_simulation(alpha, beta):
    rng, alone, days = np.random.default_rng(3), np.zeros((1, 1)), np.array([0, 2.0])
    runs = [simulate_people(np.array([20]), alpha, beta, alone, days, rng) for _ in range(8000)]
    grown, new, grown_var, joint, new_var = 20 * np.array(local_moments(alpha, beta, 2.0))
    covariance = np.array([[grown_var, joint], [joint, new_var]])
    assert standard_errors_off(np.array(runs)[:, :, 1, 0], [grown, new], covariance) < 4
