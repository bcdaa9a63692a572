"""A program written against the first release, which uses each of its public names and commands.

Later releases must run it as it is. It works in the current folder, and its chains are short.
"""

import json
import sys
from pathlib import Path

import pymc as pm
from distributed import LocalCluster
from matplotlib.figure import Figure

import bayesdisc as bd
from bayesdisc.cli import main
from bayesdisc.discriminate.perturbation import disturbed_z, three_nodes
from bayesdisc.epidemic.cumulants import exact_cumulants

SHORT = {"draws": 12, "tune": 6, "chains": 2, "cores": 1, "max_effort": 1, "progressbar": False}
TABLES = """summary causes transmission diagnostics parameters predictive_check link_probabilities
    hidden_prevalence could_have_missed origins time_series to_networkx"""
PLOTS = """causes discriminator exported hidden_prevalence links network noise origins p_neighbor
    predictive transmission z_distribution z_over_time"""
# With everything fixed there is nothing to sample, so many fits cost little.
FIXED = """version = 1
model = "paper"
[rates]
alpha = 0.067
beta = 0.033
gamma = 0.1
[network]
links = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
"""
STUDY = """version = 1
networks = 1
[[cell]]
name = "small"
simulate = {regions = 3, days = 12}
discover = {model = "fixed.toml"}
"""


def command(line):
    before, sys.argv = sys.argv, ["bayesdisc", *line.split()]
    try:
        main()
    except SystemExit as stop:
        assert stop.code == 0, line
    finally:
        sys.argv = before


def axes():
    return Figure().subplots()


def one_fit():
    outbreak = bd.simulate(spreader="index", regions=3, days=20, gamma=0.1, random_seed=0)
    faults = bd.Reporting(fraction=0.9)
    assert isinstance(outbreak, bd.Outbreak) and outbreak.anomalies(faults).empty
    table = outbreak.cases("incidence", reporting=faults).counts.to_pandas()
    cases = bd.read_cases(table, kind="incidence").select(min_cases=1)
    assert isinstance(cases, bd.Cases) and cases.period == 1
    result = bd.discover(cases, infectious_period=(20, 40), random_seed=1, **SHORT)
    result.save("first.nc")
    result = bd.load_result("first.nc")
    assert isinstance(result, bd.Result) and result.model == "surveillance"
    assert result.p_hidden_band[0] <= result.p_hidden <= result.p_hidden_band[1]
    assert not result.converged and result.warnings
    assert result.z_scores.dims == ("chain", "draw", "time", "region")
    assert all(len(getattr(result, name)()) for name in TABLES.split())
    for name in PLOTS.split():
        getattr(bd.plots, name)(result, ax=axes())
    for plot in (bd.plots.trace, bd.plots.rank, bd.plots.prior_posterior):
        plot(result, "gamma", ax=axes())
    for plot in (bd.plots.predictions, bd.plots.origins_over_time):
        plot(result, cases.regions[0], ax=axes())
    other = bd.discover(cases, alpha=0.07, beta=0.03, causes=[], random_seed=1, **SHORT)
    other.save("second.nc")
    assert len(bd.compare([result, other]).table) == 2
    assert bd.sensitivity(result).verdict
    return outbreak, cases


def own_model_and_baseline(outbreak):
    cases, known = outbreak.cases(), {"beta": 0.033, "gamma": 0.1, "links": outbreak.links}
    with bd.build_model(cases, model="hidden", **known):
        brief = {"tune": 2, "chains": 1, "progressbar": False, "compute_convergence_checks": False}
        assert "alpha" in pm.sample(3, step=bd.TemperedStep(), **brief)["posterior"]
    assert len(bd.paper_baseline(cases, **known, random_seed=0).summary) == 3
    assert all(map(callable, (exact_cumulants, disturbed_z, three_nodes)))


def errors():
    assert issubclass(bd.DataWarning, Warning) and issubclass(bd.FitWarning, Warning)
    try:
        bd.load_example("sars", mirror=".")
    except bd.InputError as error:
        assert isinstance(error, ValueError)
    else:
        raise AssertionError("this folder holds no example")


def many_fits(cases, scheduler):
    timeline = bd.replay(cases, first=cases.counts["time"][-2].item(), **SHORT)
    assert isinstance(timeline, bd.Timeline) and timeline.verdict and len(timeline.table) == 2
    assert "first" in timeline.alarms()
    bd.plots.p_hidden_by_date(timeline, ax=axes())
    bd.plots.p_neighbor_by_date(timeline, ax=axes())
    many = bd.discover_many({"a": cases}, "many", model="fixed.toml", scheduler=scheduler)
    assert many["error"].isna().all()
    plan = {"simulate": {"regions": 3}, "discover": {"model": "fixed.toml"}, "days": 12}
    assert len(bd.power_analysis(out="p", sizes=50, outbreaks=1, **plan, scheduler=scheduler)) == 2


def commands(scheduler):
    counts, on_dask = "cases.csv --kind prevalence", f"--model fixed.toml --scheduler {scheduler}"
    command("--version")
    command("demo --help")  # it is a whole fit, which its own test runs
    command("simulate --out cases.csv --regions 3 --days 12 --alpha 0.067 --seed 1")
    assert json.loads(Path("cases.truth.json").read_text())["neighbors"]
    command(f"check {counts}")
    command(f"discover {counts} --out fit --model fixed.toml --gamma 0.1 --seed 1 --json")
    command("report fit/result.nc --out again.html")
    command("compare first.nc second.nc --json")
    command("sensitivity first.nc --json")
    command(f"replay {counts} --out replay --first 11 {on_dask}")
    command(f"batch {counts} --out batch {on_dask}")
    command(f"power --out power --regions 3 --days 12 --size 50 --outbreaks 1 {on_dask}")
    command(f"study study.toml --out study --scheduler {scheduler}")


def run():
    Path("fixed.toml").write_text(FIXED)
    Path("study.toml").write_text(STUDY)
    outbreak, cases = one_fit()
    own_model_and_baseline(outbreak)
    errors()
    local = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(processes=False, protocol="tcp", host="127.0.0.1", **local) as cluster:
        many_fits(cases, cluster.scheduler_address)
        commands(cluster.scheduler_address)


if __name__ == "__main__":
    run()
