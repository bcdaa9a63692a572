"""A specification as a TOML file: a preset, and the arguments of `build_model` that change it."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from inspect import signature
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import pymc as pm

from bayesdisc.cases import Cases, read_cases
from bayesdisc.cases.imports import read_import_list
from bayesdisc.cases.notes import quote, refuse_unknown
from bayesdisc.cases.toml_file import at_place, read_toml
from bayesdisc.epidemic.rates import ALIASES, without_aliases
from bayesdisc.errors import InputError
from bayesdisc.files import FilePath
from bayesdisc.models.arguments import Form, arguments_of
from bayesdisc.models.metapopulation.priors import rate_priors
from bayesdisc.models.priors import as_prior
from bayesdisc.models.registry import MODELS, family_named, model_arguments, options_named

FORMAT_VERSION = 1
_Reader = Callable[[str, Any, Path], Any]  # of a key, its value and the file's folder

# Each group says one thing in several ways, so a caller's way replaces the file's.
_RATE_GROUPS = (("beta", "infectious_period"), ("alpha", "reproduction_number", "doubling_time"))
_DISPLACES = {name: group for group in _RATE_GROUPS for name in group} | {
    "links": ("adjacency",),
    "travel": ("adjacency",),
    "adjacency": ("links", "travel"),
}
_FAMILIES = (
    "Beta",
    "Exponential",
    "Gamma",
    "HalfCauchy",
    "HalfNormal",
    "HalfStudentT",
    "InverseGamma",
    "LogNormal",
    "Triangular",
    "TruncatedNormal",
    "Uniform",
    "Wald",
    "Weibull",
)


def is_specification_file(model: Any) -> bool:
    """Is this meant as a path, and not as a preset's name?"""
    if isinstance(model, str):
        return model not in MODELS and any(mark in model for mark in "./\\")
    return isinstance(model, PathLike)


def read_specification(path: FilePath) -> dict[str, Any]:
    """The keyword arguments of `build_model` that a file gives, with its preset as "model"."""
    document = read_toml(path, FORMAT_VERSION)
    folder = Path(path).expanduser().absolute().parent
    with at_place(str(path)):
        preset = _preset(document.pop("model", None))
        _check_layout(document)
    arguments: dict[str, Any] = {"model": preset}
    for table, entries in document.items():
        values = {}
        for key, value in entries.items():
            with at_place(f"{path}, [{table}] {key}"):
                values[key] = _tables()[table][key](key, value, folder)
                _check_value(preset, key, values[key])
        if table == "rates":
            with at_place(f"{path}, [rates]"):
                values = without_aliases(values)
                rate_priors(**{name: values.get(name) for group in _RATE_GROUPS for name in group})
        arguments |= {"priors": values} if table == "priors" and values else values
    return arguments


def merge_arguments(from_file: Mapping[str, Any], explicit: Mapping[str, Any]) -> dict[str, Any]:
    """The file's arguments, overridden by those explicit ones that are not None."""
    given = {name: value for name, value in explicit.items() if value is not None}
    displaced = {other for name in given for other in _DISPLACES.get(name, ())}
    kept = {name: value for name, value in from_file.items() if name not in displaced}
    theirs, ours = dict(kept.pop("priors", {})), given.get("priors", {})
    if not isinstance(ours, Mapping):  # left for `build_model` to refuse
        return kept | given
    if "reporting_fraction" in given:
        theirs.pop("missed_per_case", None)
    if "missed_per_case" in ours:
        kept.pop("reporting_fraction", None)
    if given.get("weekdays") is False:
        theirs.pop("weekday_spread", None)
    return kept | given | ({"priors": merge_arguments(theirs, ours)} if theirs else {})


def _tables() -> dict[str, dict[str, _Reader]]:
    """The keys of each table, and the reader of each."""
    readers: dict[Form, _Reader] = {
        "prior": _prior,
        "range": _positive_range,
        "number": _number,
        "whole": _number,
        "text": _text,
        "truth": _truth,
        "names": _names,
        "matrix": _matrix,
        "populations": _populations,
        "cases": _cases,
        "places": _places,
    }
    declared, tables = model_arguments(), defaultdict[str, dict[str, _Reader]](dict)
    for name, each in (declared | {key: declared[name] for key, name in ALIASES.items()}).items():
        if each.form != "priors":
            tables[each.table][name] = readers[each.form]
    others = [
        name for model in MODELS for name in family_named(model).priors if name not in declared
    ]
    return tables | {"priors": dict.fromkeys(others, _prior)}


def _preset(model: Any) -> str:
    if model is None:  # the default may change between releases, and a file's meaning must not
        raise InputError(
            f'model is missing. Above the first table, write model = "NAME", where NAME is one '
            f"of {', '.join(MODELS)}."
        )
    return family_named(model).name


def _check_layout(document: dict[str, Any]) -> None:
    tables = _tables()
    homes = {key: table for table, keys in tables.items() for key in keys}
    for name, entries in document.items():
        if name in homes:
            raise InputError(f"{name} is outside its table. Move it under a line [{homes[name]}].")
        refuse_unknown([name], [*tables, "version", "model", *homes], "table or key")
        if not isinstance(entries, dict):
            raise InputError(f"{name} must be a table. Begin it with a line [{name}].")
        for key in entries:
            if homes.get(key, name) != name:
                raise InputError(f"[{name}] has {key}. Move it under a line [{homes[key]}].")
            refuse_unknown([key], tables[name], f"key in [{name}],")


def _check_value(preset: str, key: str, value: Any) -> None:
    """Apply now those of `build_model`'s checks that need no cases, while the place is known."""
    if key in arguments_of(options_named(preset)):
        family_named(preset).check(**{key: value})


def _wrong(value: Any, wanted: str) -> InputError:
    shown = "the text " * isinstance(value, str) + quote(value)
    return InputError(f"it is {shown}. Write {wanted}.")


def _is_number(value: Any) -> bool:
    return type(value) is float or (type(value) is int and abs(value) < 2**63)


def _number(key: str, value: Any, folder: Path) -> float:
    if not _is_number(value):
        raise _wrong(value, "a number, without quotes")
    return value


def _text(key: str, value: Any, folder: Path) -> str:
    if not isinstance(value, str):
        raise _wrong(value, "text in quotes")
    return value


def _truth(key: str, value: Any, folder: Path) -> bool:
    if not isinstance(value, bool):
        raise _wrong(value, "true or false, without quotes")
    return value


def _names(key: str, value: Any, folder: Path) -> tuple[str, ...]:
    if not (isinstance(value, list) and all(isinstance(name, str) for name in value)):
        raise _wrong(value, 'a list such as ["travel", "reporting"], or [] for none')
    return tuple(value)


def _range(key: str, value: Any, folder: Path) -> float | tuple[float, ...]:
    if isinstance(value, list) and len(value) == 2 and all(map(_is_number, value)):
        return tuple(value)
    if not _is_number(value):
        raise _wrong(value, "a number, or a range as [LOW, HIGH]")
    return value


def _positive_range(key: str, value: Any, folder: Path) -> Any:
    ends = _range(key, value, folder)
    as_prior(key, ends)
    return ends


def _prior(key: str, value: Any, folder: Path) -> Any:
    given = _distribution(value) if isinstance(value, dict) else _range(key, value, folder)
    try:
        as_prior(key, given)
    except InputError:
        raise
    except (ValueError, OverflowError):  # PyMC finds a bad parameter only when it draws
        raise _wrong(value, "parameters that the distribution allows") from None
    return given


def _distribution(table: dict[str, Any]) -> Any:
    parameters = dict(table)
    if "distribution" not in parameters:
        raise _wrong(table, 'a distribution as {distribution = "Gamma", mu = 0.1, sigma = 0.03}')
    family = parameters.pop("distribution")
    refuse_unknown([family], _FAMILIES, "distribution")
    make = getattr(pm, family).dist
    known = [p.name for p in signature(make).parameters.values() if "VAR" not in p.kind.name]
    for name, value in parameters.items():
        refuse_unknown([name], known, f"parameter of {family},")
        if not _is_number(value):
            raise _wrong(table, f"a number for {name}")
    try:
        return make(**{name: float(value) for name, value in parameters.items()})
    except (TypeError, ValueError):
        raise _wrong(table, f"one full set of {family}'s parameters ({', '.join(known)})") from None


def _file(name: str, folder: Path) -> Path:
    try:
        path = folder / Path(name).expanduser()
        found = path.is_file()
    except (OSError, RuntimeError):
        path, found = Path(name), False
    if not found:
        raise InputError(
            f"there is no file {str(path)!r}. A relative path starts at the specification's folder."
        )
    return path


def _places(key: str, value: Any, folder: Path) -> Any:
    return value if _text(key, value, folder) == "world" else _file(value, folder)


def _matrix(key: str, value: Any, folder: Path) -> Any:
    if isinstance(value, str):
        return _file(value, folder)
    if value and isinstance(value, list) and all(isinstance(row, list) for row in value):
        if all(len(row) == len(value) and all(map(_is_number, row)) for row in value):
            return value
        columns = ["origin", "destination", "weight"][: max(len(value[0]), 2 + (key == "travel"))]
        if all(_is_edge(row, len(columns)) for row in value):
            return pd.DataFrame(value, columns=columns)
    edge = '["A", "B", 120]' if key == "travel" else '["A", "B"]'
    raise _wrong(value, f"a file's name, a square list of lists, or a list of rows like {edge}")


def _is_edge(row: list[Any], length: int) -> bool:
    named = all(isinstance(end, str) for end in row[:2])
    return len(row) == length and named and all(map(_is_number, row[2:]))


def _populations(key: str, value: Any, folder: Path) -> Any:
    if isinstance(value, str):
        return _file(value, folder)
    numbers = list(value.values()) if isinstance(value, dict) else value
    if not (isinstance(numbers, list) and all(map(_is_number, numbers))):
        raise _wrong(
            value, 'a file\'s name, or a table such as {Emden = 51445, "St. Gallen" = 8e4}'
        )
    return value


def _cases(key: str, value: Any, folder: Path) -> Cases:
    if not (isinstance(value, dict) and isinstance(value.get("file"), str) and "kind" in value):
        raise _wrong(value, 'a table such as {file = "imported.csv", kind = "incidence"}')
    options = {name: each for name, each in value.items() if name != "file"}
    for name in options:
        refuse_unknown([name], list(signature(read_cases).parameters)[1:], "option of the reader,")
    return read_import_list(_file(value["file"], folder), **options)
