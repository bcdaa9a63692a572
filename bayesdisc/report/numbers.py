"""Numbers and lists of names, as sentences and tables show them."""

import math

import pandas as pd

from bayesdisc.cases.notes import shorten

MISSING = "–"
LIKELY, UNLIKELY = 0.9, 0.1  # of p_hidden, where the headline changes
_MOST_NAMED = 6


def number(value: float) -> str:
    """Three significant digits, and no exponent for sizes that people write out."""
    if math.isnan(value):
        return MISSING
    return f"{value:,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"


def rough(cases: float) -> str:
    """An estimate of a number of cases, to two significant digits."""
    return number(float(f"{cases:.2g}"))


def decimals(value: float) -> str:
    """Two decimal places, so that a column of statistics lines up."""
    return f"{value:z.2f}" if abs(value) < 100 else number(value)


def percent(probability: float, brief: bool = False) -> str:
    # A finite number of draws cannot show certainty.
    if probability > 0.99:
        return ">99%" if brief else "over 99%"
    if probability < 0.01:
        return "<1%" if brief else "under 1%"
    # Rounding must not lift a probability over a threshold that it does not meet.
    return "89%" if 0.89 < probability < LIKELY else f"{probability:.0%}"


def names(regions: pd.Index) -> str:
    shown = [shorten(region, 100) for region in regions[:_MOST_NAMED]]
    if len(regions) > _MOST_NAMED:
        shown.append(f"and {len(regions) - _MOST_NAMED} more")
    return ("; " if any("," in name for name in shown) else ", ").join(shown)
