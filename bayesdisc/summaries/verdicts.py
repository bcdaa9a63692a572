"""The table: each region's verdict and the evidence for it, most suspect first."""

import numpy as np
import pandas as pd
import xarray as xr

# Each cause, and the column that holds its probability.
PROBABILITIES = {
    "hidden_spreader": "p_neighbor",
    "local_transmission": "p_local",
    "travel": "p_travel",
    "reporting": "p_reporting",
}
FEWEST_CASES = 5  # a region with fewer cases, or fewer reports, gets no verdict
FEWEST_REPORTS = 3
LIKELY_NEIGHBOR = 0.9  # if probabilities are calibrated, nine flags in ten are then right
_LIKELY_CAUSE = 0.6  # of a cause other than a hidden source, which calls for less action

_COLUMNS = """flagged p_neighbor cause ks ks_lower ks_upper chauvenet chauvenet_lower
    chauvenet_upper chauvenet_density z_mean z_sd z_skew z_kurtosis p_neighbor_lower
    p_neighbor_upper exported exported_lower exported_upper anomalous ks_threshold
    chauvenet_threshold chauvenet_density_lower chauvenet_density_upper
    chauvenet_density_threshold cases too_few_cases converged p_local p_travel
    p_reporting""".split()  # noqa: SIM905
_WITH_A_MAP = ["expected", "expected_lower", "expected_upper", "p_too_few"]


def verdict_table(findings: xr.Dataset, converged: bool) -> pd.DataFrame:
    by_region = {name: each for name, each in findings.items() if each.dims == ("region",)}
    columns = _COLUMNS + _WITH_A_MAP * ("expected" in by_region)
    table = xr.Dataset(by_region).to_dataframe().reindex(columns=columns)
    table["converged"] = converged
    return table.sort_values(
        ["flagged", "too_few_cases", "p_neighbor", "chauvenet"],
        ascending=[False, True, False, True],
        kind="stable",
    )


def cause_table(findings: xr.Dataset, order: pd.Index) -> pd.DataFrame:
    names = PROBABILITIES | {"cause": "cause", "detail": "cause_detail"}
    columns = {name: findings[each].to_series() for name, each in names.items() if each in findings}
    table = pd.DataFrame(columns).reindex(index=order, columns=list(names))
    return table.assign(detail=table["detail"].astype(object).where(table["detail"].notna(), ""))


def judge(findings: xr.Dataset, likely: float) -> xr.Dataset:
    """Add `too_few_cases`, `anomalous`, `flagged` and `cause` to the regions' statistics."""
    reports = findings["z"].isel(chain=0, draw=0, drop=True).count("time")
    too_few = (findings["cases"] < FEWEST_CASES) | (reports < FEWEST_REPORTS)
    anomalous = ~too_few & (
        (findings["ks"] > findings["ks_threshold"])
        | (findings["chauvenet"] < findings["chauvenet_threshold"])
        | (findings["chauvenet_density"] < findings["chauvenet_density_threshold"])
    )
    if "p_neighbor" in findings:
        flagged = ~too_few & (findings["p_neighbor"] >= likely)
        # A hidden source disturbs its neighbors' neighbors too, so it accounts for their anomalies.
        unexplained = anomalous & (findings["p_hidden"] < 0.5)
        unclear = too_few | unexplained
        rivals = {name: findings[p] for name, p in list(PROBABILITIES.items())[1:] if p in findings}
        rest = too_few | (findings["p_neighbor"] >= 0.5)
        needed = np.max([np.full(rest.shape, _LIKELY_CAUSE), *rivals.values()], axis=0)
        likely_rivals = [~rest & (p >= needed) for p in rivals.values()]
        unclear |= (
            1 - np.prod([1 - p for p in (findings["p_neighbor"], *rivals.values())], 0) >= 0.5
        )
        names = ["hidden_spreader", *rivals, "undetermined"]
        cause = np.select([flagged, *likely_rivals, unclear], names, "none")
    else:
        # The discriminators notice that a region is disturbed, and cannot say by what.
        flagged = anomalous
        cause = np.where(anomalous | too_few, "undetermined", "none")
    return findings.assign(
        too_few_cases=too_few,
        anomalous=anomalous,
        flagged=flagged,
        cause=("region", cause.astype(object)),
    )
