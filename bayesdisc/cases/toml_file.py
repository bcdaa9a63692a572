"""Reading a TOML file that states the version of its format, with errors that name the place."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bayesdisc.errors import InputError
from bayesdisc.files import FilePath


def read_toml(path: FilePath, newest: int) -> dict[str, Any]:
    """All that it holds but its `version`, which may be at most `newest`."""
    try:
        document = tomllib.loads(Path(path).expanduser().read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except RuntimeError:  # an unknown ~user, or lists nested without end
        raise InputError(f"Cannot read {path}. Check the path and the file.") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}, is not UTF-8. Save the file as UTF-8.") from None
    except ValueError as error:
        raise InputError(f"{path} is not TOML: {error}. Correct it there.") from None
    with at_place(str(path)):
        _check_version(document.pop("version", None), newest)
    return document


@contextmanager
def at_place(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _check_version(version: Any, newest: int) -> None:
    if version is None:
        raise InputError(f"version is missing. Make version = {newest} the first line.")
    if type(version) is not int or version < 1:
        raise InputError(f"version is {version!r}. Write version = {newest}.")
    if version > newest:
        raise InputError(
            f"version is {version}, and this bayesdisc reads version {newest}. Upgrade bayesdisc."
        )
