import numpy as np
import pytest

import bayesdisc as bd
from bayesdisc.simulation.on_map import simulate_on_map

ABROAD = np.array([False, True, True])


def test_exports_follow_the_routes_and_the_time_since_infection():
    leaving = np.array([[0, 0.003, 0.001], [0, 0, 0], [0, 0, 0]])
    rng = np.random.default_rng(0)
    cases, from_source = simulate_on_map(0, leaving, np.array([0.3, 0, 0]), 0.1, ABROAD, 3000, rng)
    np.testing.assert_array_equal(cases, from_source)  # nobody abroad infects anyone
    home, near, far = cases.sum(axis=0)
    assert near / far == pytest.approx(3, rel=0.12)
    assert (near + far) / home == pytest.approx(0.004 / 0.3, rel=0.2)


def test_an_outbreak_that_dies_out_says_so():
    with pytest.raises(bd.InputError, match="did not spread"):
        simulate_on_map(0, np.zeros((3, 3)), np.zeros(3), 1.0, ABROAD, 1, np.random.default_rng(0))
