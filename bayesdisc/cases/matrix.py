"""Read the links or the travel between regions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def read_matrix(source: Any, regions: Sequence[str], *, what: str) -> NDArray[np.float64]:
    """Give a square matrix in the order of `regions`."""
    import networkx as nx

    if isinstance(source, nx.Graph):
        source = nx.to_pandas_adjacency(source, weight=None if what == "links" else "weight")
    elif isinstance(source, np.ndarray | list):
        return np.array(source, dtype=float)
    elif not isinstance(source, pd.DataFrame):
        source = pd.read_csv(source, index_col=0)
    return source.loc[list(regions), list(regions)].to_numpy(float)
