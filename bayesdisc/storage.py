"""A result as one netCDF file.

ArviZ's groups are at the top, where ArviZ looks for them; the counts and the findings are under
/bayesdisc. All that is not an array is JSON in an attribute, so nothing is ever unpickled.
"""

import hashlib
import io
import json
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import h5py
import numpy as np
import pandas as pd
import xarray as xr

from bayesdisc.cases import Cases
from bayesdisc.errors import InputError
from bayesdisc.files import FilePath, replacing

FORMAT_VERSION = 2

_VERSION, _MANIFEST = "bayesdisc_format", "bayesdisc_manifest"
_CASES, _FINDINGS = "bayesdisc/cases", "bayesdisc/findings"
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# HDF5 can hang or crash on a damaged file, so a checksum follows the last byte that it reads.
_SEAL = b"\nbayesdisc sha256 "
_SEAL_SIZE = len(_SEAL) + hashlib.sha256().digest_size


class Contents(NamedTuple):
    """The fields of a `Result`, in order."""

    cases: Cases
    settings: dict[str, Any]
    warnings: list[str]
    notes: list[str]
    groups: dict[str, xr.Dataset]
    findings: xr.Dataset
    tables: dict[str, pd.DataFrame]


def write_contents(contents: Contents, path: FilePath) -> None:
    cases = contents.cases
    datasets = contents.groups | {_CASES: cases.counts.to_dataset(), _FINDINGS: contents.findings}
    manifest = {
        "cases": {
            "kind": cases.kind,
            "period": cases.period,
            "notes": _pack(cases.notes),
            "excluded": cases.excluded,
        },
        "settings": contents.settings,
        "warnings": contents.warnings,
        "notes": contents.notes,
        "tables": {name: _pack(table) for name, table in contents.tables.items()},
        "indexes": {name: _special_indexes(dataset) for name, dataset in datasets.items()},
        "attributes": {name: dataset.attrs for name, dataset in datasets.items()},
    }
    root = xr.Dataset(
        attrs={_VERSION: FORMAT_VERSION, _MANIFEST: json.dumps(manifest, default=_plain)}
    )
    tree = xr.DataTree.from_dict({"/": root} | {k: _storable(v) for k, v in datasets.items()})
    with replacing(path) as draft:
        tree.to_netcdf(draft, engine="h5netcdf")
        with draft.open("r+b") as file:
            file.write(_SEAL + hashlib.file_digest(file, "sha256").digest())


def read_contents(path: FilePath) -> Contents:
    foreign = InputError(
        f"{path} is not a bayesdisc result. Give the result.nc that `bayesdisc discover` wrote, "
        "or a file from Result.save."
    )
    damaged = InputError(f"{path} is damaged. Copy it again from its source, or repeat the fit.")
    borrowing = InputError(
        f"{path} takes data from other files, which no bayesdisc result does, so it was not "
        "opened. Ask for the file that Result.save wrote."
    )
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(len(_HDF5_SIGNATURE))
            if data != _HDF5_SIGNATURE:
                raise foreign
            data += file.read()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    # A netCDF tool that rewrites the file drops the seal, so its absence is no fault.
    body, seal = data[:-_SEAL_SIZE], data[-_SEAL_SIZE:]
    if seal.startswith(_SEAL) and seal != _SEAL + hashlib.sha256(body).digest():
        raise damaged
    try:
        if _refers_to_other_files(data):
            raise borrowing
        with _open(data, "/") as root:
            attributes = root.attrs
        version = int(attributes.get(_VERSION, 0))
        if 1 <= version <= FORMAT_VERSION:
            manifest = json.loads(attributes[_MANIFEST])
            for older in range(version, FORMAT_VERSION):
                _MIGRATIONS[older](manifest)
            return _parse(data, manifest)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError) as error:
        if error is borrowing:
            raise
        raise damaged from error
    if version < 1:
        raise foreign
    raise InputError(
        f"{path} is from a newer bayesdisc: its format is version {version}, and this one reads "
        f"up to version {FORMAT_VERSION}. Upgrade bayesdisc."
    )


def _refers_to_other_files(data: bytes) -> bool:
    """HDF5 would read such a file on this machine, and its bytes would pass into the report."""
    links: dict[str, Any] = {}
    with h5py.File(io.BytesIO(data)) as file:
        file.visititems_links(links.__setitem__)
        if not all(isinstance(link, h5py.HardLink) for link in links.values()):
            return True
        arrays = [node for name in links if isinstance(node := file[name], h5py.Dataset)]
        return any(array.external or array.is_virtual for array in arrays)


def _add_excluded(manifest: dict[str, Any]) -> None:
    manifest["cases"]["excluded"] = []


# Each changes the manifest of a version into that of the next.
_MIGRATIONS = {1: _add_excluded}


def _parse(data: bytes, manifest: dict[str, Any]) -> Contents:
    datasets = {}
    for group, attributes in manifest["attributes"].items():
        with _open(data, group) as stored:
            names = {name: unquote(name) for name in _names(stored) if "%" in name}
            datasets[group] = stored.load().drop_encoding().rename(names).assign_attrs(attributes)
    for group, indexes in manifest.get("indexes", {}).items():
        datasets[group] = _with_indexes(datasets[group], **indexes)
    about, findings = manifest["cases"], datasets.pop(_FINDINGS)
    counts = datasets.pop(_CASES)["cases"]
    cases = Cases(
        counts, about["kind"], _unpack(about["notes"]), about["period"], about["excluded"]
    )
    tables = {name: _unpack(table) for name, table in manifest["tables"].items()}
    texts = manifest["warnings"], manifest["notes"]
    return Contents(cases, manifest["settings"], *texts, datasets, findings, tables)


def _open(data: bytes, group: str) -> xr.Dataset:
    # In seconds, because nanoseconds do not reach the dates of historical outbreaks.
    times = xr.coders.CFDatetimeCoder(time_unit="s")
    options: dict[str, Any] = {"engine": "h5netcdf", "decode_times": times, "phony_dims": "sort"}
    return xr.open_dataset(io.BytesIO(data), group=group, **options)


def _storable(dataset: xr.Dataset) -> xr.Dataset:
    """A copy with names and values that netCDF takes, set to be compressed."""
    special = _special_indexes(dataset)
    dataset = dataset.reset_index(list(special["levels"]))
    for dim in special["zones"]:
        dataset = dataset.assign_coords({dim: dataset.indexes[dim].tz_convert(None)})
    escaped = {name: name.replace("%", "%25").replace("/", "%2F") for name in _names(dataset)}
    stored = dataset.rename({old: new for old, new in escaped.items() if old != new})
    stored = stored.drop_attrs().drop_encoding()
    for name, variable in list(stored.variables.items()):
        if variable.dtype.kind == "O":
            stored[name] = variable.dims, variable.to_numpy().astype(str)
        elif variable.dtype.kind in "biuf" and variable.size > 100:
            variable.encoding = {"zlib": True, "shuffle": True}
    return stored


def _special_indexes(dataset: xr.Dataset) -> dict[str, dict[str, Any]]:
    """What netCDF cannot hold: the levels of each MultiIndex, and each coordinate's time zone."""
    indexes = {str(dim): dataset.indexes[dim] for dim in dataset.dims if dim in dataset.indexes}
    return {
        "levels": {dim: list(each.names) for dim, each in indexes.items() if each.nlevels > 1},
        "zones": {
            dim: _zone(each.tz) for dim, each in indexes.items() if getattr(each, "tz", None)
        },
    }


def _zone(zone: Any) -> str:
    """A zone with no name that pandas can look up is saved as UTC: the instants are the same."""
    try:
        return str(pd.Timestamp(0, tz=str(zone)).tz)
    except (LookupError, ValueError, OSError):
        return "UTC"


def _with_indexes(
    dataset: xr.Dataset, levels: dict[str, list[str]], zones: dict[str, str]
) -> xr.Dataset:
    for name, zone in zones.items():
        instants = pd.DatetimeIndex(dataset[name].to_numpy(), tz="UTC")
        dataset = dataset.assign_coords({name: instants.tz_convert(zone)})
    return dataset.set_index(levels) if levels else dataset


def _names(dataset: xr.Dataset) -> set[str]:
    return {str(name) for name in (*dataset.variables, *dataset.dims)}


def _pack(table: pd.DataFrame) -> dict[str, Any]:
    return {
        "index": table.index.tolist(),
        "index_name": table.index.name,
        "index_type": str(table.index.dtype),
        "columns": {name: column.tolist() for name, column in table.items()},
        "types": {name: str(column.dtype) for name, column in table.items()},
    }


def _unpack(packed: dict[str, Any]) -> pd.DataFrame:
    index = pd.Index(packed["index"], dtype=packed["index_type"], name=packed["index_name"])
    return pd.DataFrame(packed["columns"], index).astype(packed["types"])


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
