import numpy as np
import pymc as pm
import pytest
from scipy import stats

from bayesdisc.compat import interpreted
from bayesdisc.models.graph_mcmc.target import total_logp


@pytest.mark.parametrize("jacobian", [False, True])
def test_many_terms_add_up_without_a_compiler(jacobian):
    sizes = np.linspace(0.5, 3, 20)
    with pm.Model() as model:
        terms = [pm.Exponential(f"x{at}", 1) for at in range(len(sizes))]
    with interpreted():
        total = model.compile_fn(total_logp(model, terms, jacobian), inputs=model.value_vars)
        found = total({f"x{at}_log__": np.log(size) for at, size in enumerate(sizes)})
    assert found == pytest.approx(stats.expon.logpdf(sizes).sum() + jacobian * np.log(sizes).sum())
