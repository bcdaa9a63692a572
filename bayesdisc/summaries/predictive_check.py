"""Do the counts look like what the fitted model predicts, one report ahead?"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bayesdisc.numerics.arrays import BoolArray, FloatArray

# Each statistic, what it means when it is too high or too low, and the least departure from the
# replicates that matters: with thousands of counts, trivial departures are significant too.
_STATISTICS = {
    "spread": ("the counts vary more than predicted", "the counts vary less than predicted", 0.15),
    "size": (
        "large counts vary more than the model allows, as reporting noise makes them",
        "small counts vary more than the model allows",
        0.25,
    ),
    "tails": ("a few counts are far from their predictions", "", 0.1),
    "persistence": (
        "the predictions miss in the same direction for days on end",
        "high and low counts alternate, as delayed reports make them",
        0.1,
    ),
}
_FEWEST_CELLS = 20  # with fewer counts, the statistics are noise
_RARE = 0.005  # in each tail of four statistics, so about 4% of good fits could fail


def compare_residuals(
    residuals: Iterable[tuple[FloatArray, FloatArray]], cells: BoolArray, size: FloatArray
) -> pd.DataFrame:
    """Each pair holds the residuals of the counts and of a replicate. Only `cells` are judged."""
    rows = []
    if cells.sum() >= _FEWEST_CELLS:
        large = size[cells] > np.median(size[cells])
        measured = [[_measure(each, cells, large) for each in pair] for pair in residuals]
        observed, replicated = np.swapaxes(measured, 0, 1)
        for column, (name, (too_high, too_low, matters)) in enumerate(_STATISTICS.items()):
            real, expected = np.median(observed[:, column]), np.median(replicated[:, column])
            p_value = np.mean(replicated[:, column] >= observed[:, column])
            failed = min(p_value, 1 - p_value) <= _RARE and abs(real - expected) > matters
            meaning = (too_high if real > expected else too_low) if failed else ""
            rows.append((name, real, expected, p_value, not meaning, meaning))
    types = {"observed": float, "replicated": float, "p_value": float, "passed": bool}
    return pd.DataFrame(rows, columns=["statistic", *types, "meaning"]).astype(types)


def _measure(residual: FloatArray, cells: BoolArray, large: BoolArray) -> list[float]:
    def log_spread(values: FloatArray) -> float:
        return 0.5 * np.log((values**2).sum() / max(len(values), 1) + 1e-12)

    kept = residual[cells]
    filled = np.where(cells, residual, 0.0)
    return [
        log_spread(kept),
        log_spread(kept[large]) - log_spread(kept[~large]),
        log_spread(kept) - np.log(np.abs(kept).mean() + 1e-12),
        (filled[1:] * filled[:-1]).sum() / ((kept**2).sum() + 1e-12),
    ]
