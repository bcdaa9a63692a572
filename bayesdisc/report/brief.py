"""A result at a glance: the answer and a narrow table."""

from html import escape

import numpy as np
import pandas as pd

from bayesdisc.cases.notes import notebook_html, shorten, warnings_html
from bayesdisc.report.diagnostics_summary import blind_spots
from bayesdisc.report.fit import Fit
from bayesdisc.report.numbers import LIKELY, decimals, number
from bayesdisc.report.wording import NOT_CONVERGED, answer, scope, verdict

_MOST_ROWS = 20
_FEWEST_PLACES, _MOST_PLACES, _LEAST_LISTED = 3, 10, 0.005


def brief_table(fit: Fit) -> pd.DataFrame:
    """The main columns of the summary, or of the likeliest sources, as text."""
    if (sources := fit.sources()) is not None:
        return _likeliest_places(sources)
    summary = fit.summary()
    table = pd.DataFrame(index=summary.index)
    table["verdict"] = [verdict(row) for row in summary.to_dict("records")]
    if fit.p_hidden is None:
        statistics = ["ks", "chauvenet", "chauvenet_density"]
    else:
        statistics = ["p_neighbor", "ks", "chauvenet"]
    table[statistics] = summary[statistics].map(decimals)
    table["cases"] = summary["cases"].map(number)
    return table


def _likeliest_places(sources: pd.DataFrame) -> pd.DataFrame:
    top = sources.head(_MOST_PLACES)
    top = top[(top["p_source"] >= _LEAST_LISTED) | (np.arange(len(top)) < _FEWEST_PLACES)]
    reported = top["reported"].map(number).where(top["has_data"], "no data")
    return pd.DataFrame({"p_source": top["p_source"].map(decimals), "reported": reported})


def if_none_found(fit: Fit) -> list[str]:
    """What could have been missed, without which "no hidden source" would pass for proof."""
    if fit.p_hidden is None or fit.p_hidden >= LIKELY or fit.p_elsewhere is not None:
        return []
    return [" ".join(["What could have been missed?", *blind_spots(fit)])]


def as_text(fit: Fit) -> str:
    headline, details = answer(fit)
    table = brief_table(fit).rename(index=shorten).to_string(max_rows=_MOST_ROWS)
    lines = [] if fit.answer_converged else [NOT_CONVERGED]
    lines += [headline, *details, *if_none_found(fit), scope(fit)]
    return "\n".join([*lines, *(f"warning: {each}" for each in fit.warnings), "", table])


def as_html(fit: Fit) -> str:
    headline, details = answer(fit)
    strong = [headline] if fit.answer_converged else [NOT_CONVERGED, headline]
    words = escape(" ".join([*details, *if_none_found(fit), scope(fit)]))
    table = brief_table(fit).to_html(max_rows=_MOST_ROWS, escape=True)
    return notebook_html(strong, f"<p>{words}</p>{warnings_html(fit.warnings)}{table}")
