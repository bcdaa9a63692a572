"""What a check returns."""

from dataclasses import dataclass

import pandas as pd

from bayesdisc.cases.notes import notebook_html, warnings_html


@dataclass(frozen=True, repr=False, eq=False)
class CheckResult:
    """A verdict in plain words, the table behind it, and any warnings."""

    verdict: str
    table: pd.DataFrame
    warnings: list[str]

    def _shown(self) -> pd.DataFrame:
        return self.table.round(2)

    def __repr__(self) -> str:
        reasons = [f"warning: {warning}" for warning in self.warnings]
        return "\n".join([self.verdict, "", self._shown().to_string(na_rep=""), *reasons])

    def _repr_html_(self) -> str:
        table = self._shown().to_html(na_rep="", escape=True)
        return notebook_html([self.verdict], warnings_html(self.warnings) + table)
