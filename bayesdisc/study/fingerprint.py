"""What a fit is given, in a form that is the same in every run and changes when the fit would."""

import hashlib
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

_MAY_NAME_FILES = ("model", "links", "travel", "populations", "adjacency", "imported", "places")


def named_files(arguments: Mapping[str, Any]) -> bytes:
    """The contents of the files that arguments of `discover` name, or that its model file does."""
    paths = {
        name: _expanded(value)
        for name in _MAY_NAME_FILES
        if isinstance(value := arguments.get(name), str | os.PathLike)
    }
    within = _named_within(paths["model"]) if "model" in paths else []
    # Unlike Path.is_file, this takes a text that is too long for a name to be no file.
    files = filter(os.path.isfile, [*paths.values(), *within])
    return b"".join(path.read_bytes() for path in files)


def _expanded(path: Any) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111 - Path.expanduser raises on "~nobody"


def _named_within(specification: Path) -> list[Path]:
    """Any text in it may name a file. One that cannot be read is left for the fit to refuse."""
    try:
        values = list(tomllib.loads(specification.read_text(encoding="utf-8-sig")).values())
    except (OSError, ValueError):
        return []
    for value in values:
        values += value.values() if isinstance(value, dict) else []
    return [specification.parent / _expanded(value) for value in values if isinstance(value, str)]


def by_content(value: Any) -> Any:
    """Replace each object whose pickle holds a cache, an address or a random state."""
    import pymc as pm
    from pytensor.graph.basic import Variable

    from bayesdisc.cases import Cases

    if isinstance(value, dict):
        return {key: by_content(each) for key, each in value.items()}
    if isinstance(value, Cases):
        return cases_by_content(value), sorted(set(value.notes["code"]))
    if isinstance(value, Variable):
        return _graph_digest(value, {})
    if hasattr(value, "to_pymc"):  # a PreliZ distribution
        with pm.Model(model=None):
            return _graph_digest(value.to_pymc(name="prior"), {})
    if hasattr(value, "edges") and hasattr(value, "nodes"):
        edges = sorted(map(repr, value.edges(data="weight")))
        return value.is_directed(), sorted(map(repr, value.nodes)), edges
    return value


def cases_by_content(cases: Any) -> tuple[Any, Any]:
    counts = cases.counts
    data = counts.to_numpy().tobytes(), counts["time"].to_numpy().astype(str).tolist()
    return data, (cases.regions, cases.kind, cases.period, *cases.excluded)


def _graph_digest(variable: Any, known: dict[Any, str]) -> str:
    """Of a PyMC distribution's operations and parameters, without its random generators."""
    if variable not in known:
        parts: list[Any] = [str(variable.type)]
        if (node := variable.owner) is not None:
            # A truncated or custom distribution keeps its definition in an inner graph.
            below = [*node.inputs, *getattr(node.op, "inner_outputs", [])]
            parts += [type(node.op).__name__, str(node.op), variable.index]
            parts += [_graph_digest(each, known) for each in below]
        else:
            shared = hasattr(variable, "get_value")
            held = variable.get_value() if shared else getattr(variable, "data", None)
            parts += [held.tolist()] if isinstance(held, np.ndarray | np.generic) else []
        known[variable] = hashlib.sha256(repr(parts).encode()).hexdigest()
    return known[variable]
