"""The chains of an unfinished fit, in a file from which it can go on.

The file is a NumPy archive of plain arrays, so that opening one runs no code.
"""

import json
import time
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from threading import Lock
from typing import Protocol

import numpy as np

from bayesdisc.errors import InputError
from bayesdisc.files import FilePath, replacing

_LAYOUT = 5  # raise it with any change to what a snapshot holds or means
_SECONDS_BETWEEN_SAVES = 30.0  # the most work that a crash can lose


Snapshot = dict[str, np.ndarray]


class Resumable(Protocol):
    """A chain that can be saved between two steps."""

    @property
    def tuned(self) -> bool: ...
    def snapshot(self) -> Snapshot: ...
    def restore(self, snapshot: Snapshot) -> None: ...


class Checkpoint:
    def __init__(self, path: FilePath, identity: str, seed: int, any_seed: bool) -> None:
        """`identity` stands for the counts and settings. With `any_seed`, a saved seed is kept."""
        self.path = Path(path).expanduser()
        self._header = {"layout": _LAYOUT, "identity": identity, "seed": seed, "effort": 1.0}
        self._snapshots: list[Snapshot] = []
        self._taken: dict[int, float] = {}
        self._lock = Lock()
        if self.path.exists():
            self._load(any_seed)

    @property
    def seed(self) -> int:
        return int(self._header["seed"])  # type: ignore[call-overload]

    def restore(self, chains: Sequence[Resumable]) -> float | None:
        """Put the chains where they were; give the effort that they were on their way to."""
        if not self._snapshots:
            return None
        for chain, snapshot in zip(chains, self._snapshots, strict=True):
            chain.restore(snapshot)
        return float(self._header["effort"])  # type: ignore[arg-type]

    def begin_round(self, chains: Sequence[Resumable], effort: float) -> None:
        self._header["effort"] = float(effort)
        self._snapshots = [chain.snapshot() for chain in chains]
        self._taken = dict.fromkeys(range(len(chains)), time.monotonic())
        self._write()

    def keep(self, index: int, chain: Resumable, last: bool) -> None:
        """Save a chain between two steps, now and then. One that is tuning will tune again."""
        if chain.tuned and (last or time.monotonic() > self._taken[index] + _SECONDS_BETWEEN_SAVES):
            with self._lock:
                self._snapshots[index], self._taken[index] = chain.snapshot(), time.monotonic()
                self._write()

    def _write(self) -> None:
        arrays = {"header": np.array(json.dumps(self._header | {"chains": len(self._snapshots)}))}
        for index, snapshot in enumerate(self._snapshots):
            arrays |= {f"{index}:{name}": array for name, array in snapshot.items()}
        with replacing(self.path) as draft, draft.open("wb") as file:
            np.savez_compressed(file, allow_pickle=False, **arrays)

    def _load(self, any_seed: bool) -> None:
        remedy = "Name another file, or delete this one to start afresh."
        try:
            with self.path.open("rb") as file, np.load(file) as archive:
                arrays = dict(archive)
            saved = json.loads(str(arrays.pop("header")))
            self._snapshots = [{} for _ in range(saved["chains"])]
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
            raise InputError(f"{self.path} is no checkpoint, or is damaged. {remedy}") from None
        mismatches = {
            "layout": "was saved by another version of bayesdisc",
            "identity": "is of a fit with other counts, settings or versions",
            "seed": f"is of a fit with the seed {saved.get('seed')}",
        }
        for key, reason in mismatches.items():
            if saved.get(key) != self._header[key] and not (any_seed and key == "seed"):
                raise InputError(f"The checkpoint {self.path} {reason}. {remedy}")
        self._header = saved
        for label, array in arrays.items():
            index, name = label.split(":", 1)
            self._snapshots[int(index)][name] = array
