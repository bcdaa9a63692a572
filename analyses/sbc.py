"""Simulation-based calibration (Talts et al. 2018) of the rates and the number of links.

    python analyses/sbc.py [NETWORKS [CONDITION ...]]

Each truth is drawn from the model's prior, and its outbreak is simulated in whole people. So this
tests the likelihood's approximations as well as the sampler. The surveillance model keeps the
terms that the simulator has: unreported cases, and transmission that differs from node to node.
A run replaces only its own conditions' rows and pictures.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from scipy import stats

import bayesdisc as bd
from bayesdisc.epidemic.travel import law_traffic, links_from_pairs, travel_rates
from bayesdisc.epidemic.whole_person import simulate_people
from bayesdisc.models.graph_mcmc.driver import sample_posterior
from bayesdisc.models.metapopulation.priors import DEFAULTS, density_shape, hidden_degree_prior
from bayesdisc.models.priors import NOISE, as_prior
from bayesdisc.sampling.driver import Sampling

RESULTS = Path(__file__).parent / "results"
RUNS = Path(__file__).parent / "runs" / "sbc"
REGIONS, DAYS, MEAN_DEGREE = 4, 25, 1.5
RANGES = {"alpha": (0.08, 0.2), "beta": (0.04, 0.16), "gamma": (0.03, 0.25)}
QUANTITIES = [*RANGES, "links"]
BINS = 10
CONDITIONS = {
    "prevalence": ("hidden", "prevalence"),
    "incidence": ("hidden", "incidence"),
    "surveillance": ("surveillance", "incidence"),
}
NOISE_RANGES = {"missed_per_case": (0.1, 2.0), "growth_spread": (0.03, 0.3)}
SURVEILLANCE = {
    "priors": dict.fromkeys([*NOISE, "hidden_leak", "history"], 0) | NOISE_RANGES,
    "causes": (),
    "prior_p_cluster": 0,
}


def draw_outbreak(condition: str, rng: np.random.Generator) -> tuple[dict[str, float], bd.Cases]:
    """Outbreaks with few cases are drawn again; a rule on the data alone leaves ranks uniform."""
    n, (model, kind) = REGIONS, CONDITIONS[condition]
    while True:
        truth = {name: as_prior(name, ends).draw(1, rng)[0] for name, ends in RANGES.items()}
        start = {name: prior.draw(1, rng)[0] for name, prior in DEFAULTS.items()}
        pairs = rng.random(n * (n - 1) // 2) < rng.beta(*density_shape(n - 1, MEAN_DEGREE))
        links = np.pad(links_from_pairs(pairs.astype(int), n), (0, 1))
        spokes = rng.choice(n + 1, p=hidden_degree_prior(n, MEAN_DEGREE, 0.5))
        links[n, :n] = links[:n, n] = rng.permutation(n) < spokes
        if kind == "prevalence":  # the first row is given, so it needs no prior
            expected = rng.uniform(20, 200, n)
        else:
            shape = start["initial_shape"]
            expected = rng.gamma(shape, start["initial_mean"] / shape, n)
        alpha, per_case = truth["alpha"], 1.0
        if model == "surveillance":  # its sizes count people as they would be reported
            missed, spread = (as_prior(*each).draw(1, rng)[0] for each in NOISE_RANGES.items())
            factors = np.r_[rng.gamma(spread**-2, spread**2, n), start["hidden_transmission"]]
            alpha, per_case = np.tile(alpha * factors, (DAYS, 1)), 1 + missed
        hidden = round(per_case * start["hidden_initial"])
        initial = np.r_[rng.poisson(per_case * expected), hidden * rng.integers(2)]
        travel = travel_rates(law_traffic(links), truth["gamma"])
        prevalence, cumulative = simulate_people(
            initial, alpha, truth["beta"], travel, np.arange(DAYS + 1.0), rng
        )
        counts = (prevalence if kind == "prevalence" else np.diff(cumulative, axis=0))[:, :n]
        counts = counts if per_case == 1 else rng.binomial(counts, 1 / per_case)
        if counts.sum() >= 50:
            coords = {"time": np.arange(len(counts)), "region": [f"R{i}" for i in range(n)]}
            cases = bd.Cases(xr.DataArray(counts.astype(float), coords, ("time", "region")), kind)
            return truth | {"links": pairs.sum()}, cases


def ranks(condition: str, seed: int) -> dict[str, float]:
    """Where each true value falls among the draws, from 0 to 1, with ties broken at random."""
    rng = np.random.default_rng(seed)
    truth, cases = draw_outbreak(condition, rng)
    name = CONDITIONS[condition][0]
    noise = SURVEILLANCE if name == "surveillance" else {}
    model = bd.build_model(cases, model=name, mean_degree=MEAN_DEGREE, **RANGES, **noise)
    options = Sampling(draws=300, tune=70, chains=1, cores=1, max_effort=1, progressbar=False)
    posterior = sample_posterior(model, options, rng).posterior.isel(draw=slice(None, None, 3))
    posterior["links"] = posterior["links"].sum("pair")
    found = {}
    for name in QUANTITIES:
        draws = posterior[name].to_numpy().ravel()
        below, tied = (draws < truth[name]).sum(), (draws == truth[name]).sum()
        found[name] = (below + rng.random() * (tied + 1)) / (len(draws) + 1)
    return found


def kept_ranks(condition: str, seed: int) -> pd.Series:
    path = RUNS / f"{condition}-{seed}.json"
    if not path.exists():
        path.write_text(pd.Series(ranks(condition, seed)).to_json())
    return pd.read_json(path, typ="series")


def calibrate(condition: str, networks: int) -> pd.DataFrame:
    """Draw the ranks' histograms, and give their scores."""
    table = pd.DataFrame([kept_ranks(condition, seed) for seed in range(7000, 7000 + networks)])
    figure, rows = Figure(figsize=(9, 2.3), layout="constrained"), []
    panels = figure.subplots(1, len(QUANTITIES), sharex=True, sharey=True)
    for name, axes in zip(QUANTITIES, panels, strict=True):
        p_value = stats.kstest(table[name], "uniform").pvalue
        rows.append((condition, name, networks, p_value, table[name].between(0.05, 0.95).mean()))
        axes.axhspan(*stats.binom.interval(0.99, networks, 1 / BINS), color="0.88")
        axes.hist(table[name], np.linspace(0, 1, BINS + 1), color="#0072B2", rwidth=0.85)
        axes.set_title(f"{name}, p = {p_value:.2f}", fontsize=10)
    panels[0].set_ylabel("Outbreaks")
    figure.supxlabel("Rank of the truth among the draws (gray: 99% range if uniform)", fontsize=10)
    figure.savefig(RESULTS / f"sbc-{condition}.png", dpi=110)
    return pd.DataFrame(
        rows, columns=["condition", "quantity", "networks", "p_value", "coverage_90"]
    )


def main(networks: int, conditions: list[str]) -> None:
    RUNS.mkdir(parents=True, exist_ok=True)
    earlier = pd.read_csv(RESULTS / "sbc.csv")
    tables = [calibrate(condition, networks) for condition in conditions]
    scores = pd.concat([earlier[~earlier["condition"].isin(conditions)], *tables])
    scores.round(3).to_csv(RESULTS / "sbc.csv", index=False)
    print(scores.round(3).to_string(index=False))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 150, sys.argv[2:] or list(CONDITIONS))
