"""Finished trials on disk: DIR/records/SETTINGS-SEED.json."""

import json
from pathlib import Path
from typing import Any

from bayesdisc.files import write_text
from bayesdisc.study.plan import Cell

Record = dict[str, Any]


def has_failed(record: Record) -> bool:
    return "error" in record


def record_folder(out: Path) -> Path:
    return out / "records"


def write_record(out: Path, key: str, record: Record) -> None:
    write_text(_path(out, key, record["seed"]), json.dumps(record))


def read_records(out: Path, cell: Cell) -> list[Record]:
    """The cell's records, failures included. One that cannot be read counts as not yet run."""
    key, records = cell.key, []
    for seed in cell.seeds:
        try:
            record = json.loads(_path(out, key, seed).read_bytes())
        except (OSError, ValueError):
            continue
        if isinstance(record, dict) and record.get("seed") == seed:
            records.append(record)
    return records


def _path(out: Path, key: str, seed: int) -> Path:
    return record_folder(out) / f"{key}-{seed}.json"
