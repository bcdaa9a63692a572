from dataclasses import replace
from pathlib import Path

import pytest

import bayesdisc as bd


@pytest.fixture(scope="session")
def hidden():
    """Too short to converge, on regions with awkward names."""
    return bd.load_result(Path(__file__).parents[1] / "data" / "result-version-1.nc")


@pytest.fixture(scope="session")
def altered(hidden):
    """Gives the fit as if it had converged, with some findings changed."""

    def alter(**changes):
        findings = hidden._findings.assign(
            {name: (hidden._findings[name].dims, value) for name, value in changes.items()}
        )
        tables = hidden._tables | {"diagnostics": hidden.diagnostics().assign(passed=True)}
        return replace(hidden, warnings=[], _findings=findings, _tables=tables)

    return alter
