"""The differences between PyMC 5 with ArviZ 0.23, and PyMC 6 with ArviZ 1."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

ARVIZ_1 = int(version("arviz").split(".")[0]) >= 1


def to_idata(groups: Mapping[str, xr.Dataset]) -> Any:
    """What the installed ArviZ takes: a DataTree, or InferenceData."""
    if ARVIZ_1:
        return xr.DataTree.from_dict(dict(groups))
    import arviz

    return arviz.InferenceData(**groups)  # type: ignore[attr-defined]


def group_of(idata: Any, name: str) -> xr.Dataset:
    return idata[name].to_dataset() if ARVIZ_1 else idata[name]


class ChainStart:
    """Gives a step method one hook, `start_chain`, that both generations call."""

    def start_chain(self, rng: np.random.Generator) -> None:
        raise NotImplementedError

    def set_rng(self, rng: Any) -> None:
        self.start_chain(np.random.default_rng(rng))

    def setup_chain(self, rng: Any, tune: int, draws: int) -> None:
        self.start_chain(np.random.default_rng(rng))
