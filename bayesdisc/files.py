"""Output files that appear whole or not at all."""

import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from bayesdisc.errors import InputError

FilePath = str | PathLike[str]


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Give a temporary path, which takes the place of `path` once the block has succeeded."""
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is a folder or a device. Give the name of a file.")
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        draft.touch()
        yield draft
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def make_writable_folder(folder: Path) -> None:
    """Create the folder, and find out now whether it takes files."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise _unwritable(folder, error) from None


def _unwritable(path: FilePath, error: OSError) -> InputError:
    return InputError(
        f"Cannot write to {path}: {error.strerror or error}. "
        "Choose a folder that exists, has room and is yours to write in."
    )
