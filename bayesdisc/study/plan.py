"""The study file: which outbreaks to simulate, and how to fit each."""

import hashlib
import json
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from inspect import signature
from pathlib import Path
from typing import Any

from bayesdisc.cases.notes import quote, refuse_unknown
from bayesdisc.cases.toml_file import at_place, read_toml
from bayesdisc.epidemic.rates import without_aliases
from bayesdisc.errors import InputError
from bayesdisc.study.fingerprint import named_files

FORMAT_VERSION = 1

_STUDY_KEYS = ("version", "networks", "first_seed", "cell", "calibration")
_CELL_KEYS = (
    "name",
    "networks",
    "simulate",
    "kind",
    "every",
    "reporting",
    "given",
    "discover",
    "missing_routes",
)
_SET_BY_THE_STUDY = ("random_seed", "cores", "progressbar", "checkpoint")
_SET_WHEN_GIVEN = {
    "links": {"links"},
    "travel": {"travel"},
    "rates": {
        "alpha",
        "beta",
        "gamma",
        "infectious_period",
        "reproduction_number",
        "doubling_time",
    },
}
_TYPE_NAMES: dict[type, str] = {str: "text in quotes", dict: "a table", list: "a list"}


@dataclass(frozen=True)
class Cell:
    """One condition of a study, and the simulation seeds of its networks."""

    name: str
    seeds: range
    simulate: dict[str, Any] = field(default_factory=dict)
    kind: str = "prevalence"
    every: int = 1
    given: tuple[str, ...] = ()
    discover: dict[str, Any] = field(default_factory=dict)
    reporting: dict[str, Any] = field(default_factory=dict)
    missing_routes: float = 0.0  # the share of the true links that the fit is not given

    @property
    def settings(self) -> dict[str, Any]:
        """All that decides a fit, apart from the seed."""
        names: tuple[str, ...] = ("simulate", "kind", "every", "given", "discover")
        # Only where they are set, so that older records keep their names.
        names += tuple(name for name in ("reporting", "missing_routes") if getattr(self, name))
        return {name: getattr(self, name) for name in names} | {"bayesdisc": version("bayesdisc")}

    @property
    def key(self) -> str:
        """A digest of the settings, and of any files that they name."""
        digest = hashlib.sha256(json.dumps(self.settings, sort_keys=True).encode())
        digest.update(named_files(self.discover))
        return digest.hexdigest()[:16]


@dataclass(frozen=True)
class Study:
    cells: list[Cell]
    calibration: dict[str, list[str]]  # named groups of cells


def read_study(path: Path) -> Study:
    table = read_toml(path, FORMAT_VERSION)
    with at_place(str(path)):
        return _study(table)


def _study(table: dict[str, Any]) -> Study:
    refuse_unknown(table, _STUDY_KEYS, "key")
    networks = _whole(table, "networks", least=1)
    first_seed = _whole(table, "first_seed", least=0, default=0)
    tables = table.get("cell")
    if not (tables and isinstance(tables, list) and all(isinstance(t, dict) for t in tables)):
        raise InputError("there are no cells. Begin each with a line [[cell]].")
    cells: dict[str, Cell] = {}
    for number, each in enumerate(tables, start=1):
        name = f" ({quote(each['name'])})" if "name" in each else ""
        with at_place(f"cell {number}{name}"):
            cell = checked_cell(each, networks, first_seed)
            if cells.setdefault(cell.name, cell) is not cell:
                raise InputError("an earlier cell has this name. Give each its own.")
    return Study(list(cells.values()), _groups(_typed(table, "calibration", {}), cells))


def checked_cell(table: dict[str, Any], networks: int, first_seed: int) -> Cell:
    # These are slow to import, and a `Cell` and its records need none of them.
    from bayesdisc.discovery import discover
    from bayesdisc.models.building import build_model
    from bayesdisc.simulation import Reporting, simulate
    from bayesdisc.simulation.arguments import require_share

    refuse_unknown(table, _CELL_KEYS, "key")
    if not _typed(table, "name", ""):
        raise InputError('it has no name. Add name = "...".')
    given = _typed(table, "given", [])
    refuse_unknown(given, list(_SET_WHEN_GIVEN), "entry of given")
    cell = Cell(
        name=table["name"],
        seeds=range(first_seed, first_seed + _whole(table, "networks", 1, default=networks)),
        simulate=_arguments(table, "simulate", simulate),
        kind=_typed(table, "kind", "prevalence"),
        every=_whole(table, "every", least=1, default=1),
        given=tuple(sorted(set(given))),
        discover=naming_the_model(_arguments(table, "discover", discover, build_model)),
        reporting=_arguments(table, "reporting", Reporting),
        missing_routes=table.get("missing_routes", 0.0),
    )
    require_share(missing_routes=cell.missing_routes)
    if cell.missing_routes and not {"links", "travel"} & set(given):
        raise InputError('missing_routes needs given = ["links"] or ["travel"]. Add one.')
    for truth in cell.given:
        if twice := sorted(_SET_WHEN_GIVEN[truth] & cell.discover.keys()):
            raise InputError(f"given has {truth}, and discover sets {twice[0]}. Remove one.")
    # One outbreak is cheap, and shows a wrong value before hours are spent on other cells.
    outbreak = simulate(**cell.simulate, random_seed=first_seed)
    outbreak.cases(cell.kind, every=cell.every, reporting=Reporting(**cell.reporting))
    return cell


def _arguments(table: dict[str, Any], key: str, *functions: Callable[..., Any]) -> dict[str, Any]:
    arguments = _typed(table, key, {})
    _require_known(arguments, key, *functions)
    try:
        json.dumps(arguments)
    except TypeError:
        raise InputError(f"{key} holds a date or an object. Give numbers, text or lists.") from None
    return without_aliases(arguments)


def naming_the_model(arguments: dict[str, Any]) -> dict[str, Any]:
    """Fits are kept by their arguments, and those of another default must not pass for these."""
    from bayesdisc.models.registry import default_model

    return arguments | {"model": arguments.get("model") or default_model(arguments)}


def require_discover_arguments(arguments: Mapping[str, Any]) -> None:
    from bayesdisc.discovery import discover
    from bayesdisc.models.building import build_model

    _require_known(arguments, "discover", discover, build_model)


def _require_known(arguments: Mapping[str, Any], key: str, *functions: Callable[..., Any]) -> None:
    if taken := [name for name in _SET_BY_THE_STUDY if name in arguments]:
        raise InputError(f"the study sets {taken[0]} itself. Remove it from {key}.")
    known = {
        name
        for function in functions
        for name, parameter in signature(function).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY and name not in _SET_BY_THE_STUDY
    }
    refuse_unknown(arguments, sorted(known), f"argument of {key}")


def _groups(groups: dict[str, Any], cells: Collection[str]) -> dict[str, list[str]]:
    for name in groups:
        if not re.fullmatch(r"[\w-]{1,80}", name):
            raise InputError(
                f"the calibration group {quote(name)} names files. Use letters, digits, - and _."
            )
        if not _typed(groups, name, []):
            raise InputError(f"the calibration group {quote(name)} is empty. List its cells.")
        refuse_unknown(groups[name], list(cells), f"cell in the calibration group {quote(name)}:")
    return groups


def _typed(table: dict[str, Any], key: str, default: Any) -> Any:
    value = table.get(key, default)
    if type(value) is not type(default):
        raise InputError(f"{key} must be {_TYPE_NAMES[type(default)]}; got {quote(value)}.")
    return value


def _whole(table: dict[str, Any], key: str, least: int, default: int | None = None) -> int:
    value = table.get(key, default)
    if value is None:
        raise InputError(f"{key} is missing. Add a line such as {key} = {least} at the top.")
    if type(value) is not int or value < least:
        raise InputError(f"{key} must be a whole number, {least} or more; got {value!r}.")
    return value
