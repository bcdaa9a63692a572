"""R's hhh4, as the study calls it, on counts whose endemic part is known."""

import shutil

import numpy as np
import pytest
from helpers import cases_of

from analyses.real import hhh4


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R and its package surveillance")
def test_it_finds_the_endemic_region_and_follows_the_direction_of_travel():
    rng, contact, endemic = np.random.default_rng(0), np.roll(np.eye(4), 1, axis=1), [20, 1, 1, 1]
    rows = [np.zeros(4)]
    for _ in range(300):
        mean = endemic + 0.3 * rows[-1] + 0.4 * rows[-1] @ contact
        rows.append(rng.negative_binomial(20, 20 / (20 + mean)))
    found = hhh4.fit(cases_of(rows, "incidence"), contact)
    assert found["converged"].all()
    assert found["endemic_cases"].to_numpy() / 300 == pytest.approx(endemic, rel=0.2, abs=1.2)
