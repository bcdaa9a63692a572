"""Getting the bytes of a file, a stream or an archive, within the limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from bayesdisc.cases import limits
from bayesdisc.cases.names import find_names
from bayesdisc.cases.notes import Notes, listing, nearest, quote, shorten
from bayesdisc.errors import InputError

_CHUNK = 2**20
_MOST_LAYERS = 3
_COMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DATA_SUFFIXES = {".csv", ".tsv", ".tab", ".xlsx", ".xls", ".parquet", ".gz"}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)


def read_bytes(source: Any) -> tuple[str, bytes]:
    """Give the name and the content of a path, an open file, or "-" for standard input."""
    if isinstance(source, str) and source == "-":
        return "standard input", _read_all(sys.stdin.buffer, "standard input")
    if hasattr(source, "read"):
        name = shorten(getattr(source, "name", "the stream"), 200)
        return name, _read_all(source, name)
    name = shorten(os.fspath(source), 200)
    if re.match(r"\w{2,}://", name):
        raise InputError(f"{name} is a web address. Download the file, and give its path.")
    path = Path(os.path.expanduser(source))  # noqa: PTH111 - Path.expanduser raises on "~$a.xlsx"
    try:
        if path.is_dir():
            raise InputError(f"{name} is a folder. Give the path of one file in it.")
        limits.require_bytes(name, path.stat().st_size)
        with path.open("rb") as stream:
            return name, _read_all(stream, name)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{name} does not exist. {_similar_files(path)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{name} cannot be read: {reason}. Check the path.") from None


def _similar_files(path: Path) -> str:
    try:
        offer = nearest(path.name, [sibling.name for sibling in path.parent.iterdir()])
    except OSError:
        offer = ""
    return offer if offer.startswith("Nearest") else "Check the path."


def _read_all(stream: Any, name: str) -> bytes:
    content = io.BytesIO()
    try:
        while chunk := stream.read(_CHUNK):
            content.write(chunk.encode() if isinstance(chunk, str) else chunk)
            limits.require_bytes(name, content.tell())
    except UnicodeError:
        raise InputError(f"{name} cannot be decoded. Open it in binary mode.") from None
    return content.getvalue()


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    """Turn an archive library's complaint into a refusal."""
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, zipfile.BadZipFile) as error:
        raise InputError(
            f"{name} is damaged, cut short or encrypted ({shorten(error, 100)}). "
            "Download or save it again."
        ) from None


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unpack(name: str, data: bytes, member: str | None, notes: Notes) -> tuple[bytes, str | None]:
    """Take off compression, known by content. Give back `member` unless it chose a file."""
    for _ in range(_MOST_LAYERS + 1):
        opener = next((tool for magic, tool in _COMPRESSORS.items() if re.match(magic, data)), None)
        with refusing_damage(name):
            if opener:
                data = _expand(name, opener(io.BytesIO(data)))
            elif is_zip(data) and not _is_workbook(archive := zipfile.ZipFile(io.BytesIO(data))):
                chosen, member = _choose_member(name, archive, member)
                notes.info("archive_member", f"Read {quote(chosen)} from the archive.")
                limits.require_bytes(name, archive.getinfo(chosen).file_size, unpacked=True)
                data = _expand(name, archive.open(chosen))
            else:
                return data, member
    raise InputError(f"{name} is packed more than {_MOST_LAYERS} times over. Unpack it first.")


def _expand(name: str, stream: Any) -> bytes:
    # Measured first and kept second, so that a file past the limit costs no memory.
    size = rows = unbroken = 0
    with stream:
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            limits.require_bytes(name, size, unpacked=True)
            rows += chunk.count(b"\n")
            unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
            limits.require_within(name, rows, limits.MAX_ROWS, "rows or more")
            limits.require_within(name, unbroken, limits.MAX_ROW_BYTES, "bytes or more in a row")
        stream.seek(0)
        return stream.read(size)


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()))


def _choose_member(
    name: str, archive: zipfile.ZipFile, wanted: str | None
) -> tuple[str, str | None]:
    files = [
        member
        for member in archive.namelist()
        if not re.search(r"/$|^__MACOSX/|(^|/)\.[^/]*$", member)
    ]
    tables = [member for member in files if PurePosixPath(member).suffix.lower() in _DATA_SUFFIXES]
    candidates = tables or files
    if len(candidates) == 1 and wanted not in files:
        return candidates[0], wanted
    if wanted is not None:
        return files[find_names(wanted, files, missing=f"--sheet: {name} has no file")[0]], None
    if not files:
        raise InputError(f"{name} is an empty archive. Download or save it again.")
    raise InputError(
        f"{name} holds several files: {listing(candidates, quoted=True)}. Pick one with --sheet."
    )
