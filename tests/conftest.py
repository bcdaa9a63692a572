import os
import sys
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def no_figures_left():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(scope="session")
def real_data() -> Path:
    """The folder of agencies' files, which cannot be distributed with the project."""
    folder = os.environ.get("BAYESDISC_DATA")
    if not folder:
        pytest.skip("set BAYESDISC_DATA to the folder that holds tidy/ and as_published/")
    return Path(folder)
