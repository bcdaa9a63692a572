"""Region and column names: when two spellings are one name, and how one is looked up."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from bayesdisc.cases.notes import nearest, quote
from bayesdisc.errors import InputError

_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_COLOR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_TYPOGRAPHY = str.maketrans("‘’ʼ´`‐‑–—", "'''''----")


def tidy(name: Any) -> str:
    """Give a name as it is shown: composed, singly spaced, without control characters."""
    text = str(name)
    if not (text.isascii() and text.isprintable()):
        text = _INVISIBLE.sub("", _COLOR_CODE.sub("", text))
        text = unicodedata.normalize("NFC", _CONTROL.sub(" ", text))
    return " ".join(text.split())


def name_key(name: Any) -> str:
    """Give what is left of a name when case, spacing and Unicode form are ignored."""
    text = tidy(name)
    if not text.isascii() or "`" in text:
        text = unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY))
    return text.casefold().replace(" ", "")


def words(name: str) -> list[str]:
    """Split a header into lowercase words without accents: `dateRep` is `date` and `rep`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[0-9])(?=[A-Z][a-z])", " ", name[:200])
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    bare = "".join(char for char in letters if not unicodedata.combining(char))
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", bare))


def as_list(names: Any) -> list[Any]:
    """Let one name stand for a list of one."""
    if names is None:
        return []
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def find_names(wanted: Any, names: Sequence[str], *, missing: str) -> list[int]:
    """Give the position of each wanted name; `missing` opens the error for an absent one."""
    exact = {name: position for position, name in enumerate(names)}
    loose = {name_key(name): position for position, name in enumerate(names)}
    found = []
    for name in as_list(wanted):
        position = exact.get(str(name), loose.get(name_key(name)))
        if position is None:
            raise InputError(f"{missing} {quote(name)}. {nearest(name, names)}")
        found.append(position)
    return found
