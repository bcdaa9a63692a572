"""Bringing text in any encoding to UTF-8."""

import codecs
import re

from bayesdisc.cases.notes import Notes, listing, quote
from bayesdisc.errors import InputError

# UTF-32 comes first, because its mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874)),
    *("gb18030", "cp932", "cp949", "big5", "euc_jp", "koi8_r", "cp850", "mac_roman"),
]
_WESTERN_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
_WESTERN = set(_WESTERN_LETTERS + _WESTERN_LETTERS.upper() + "’‘“”´–—…°ºª€§©®«»·†‡µ\u00a0")
_NOT_TABLES = {
    rb"%PDF": "a PDF document",
    rb"\x89HDF|CDF[\x01\x02]": "a netCDF or HDF file",
    rb"(?i)\s*<(!doctype|html|\?xml|table)": "a web page or XML",
    rb'\s*(\[\s*)?\{\s*"': "JSON",
}
_SAMPLE = 2**16


def to_utf8(name: str, data: bytes, encoding: str | None, notes: Notes) -> bytes:
    """Decode as told, or by the byte-order mark, or by a guess that is then noted."""
    if encoding is not None:
        data = _recode(name, data, encoding)
    elif marked := next((page for mark, page in _MARKS.items() if data.startswith(mark)), None):
        data = _recode(name, data, marked)
    elif unmarked := _unmarked_utf16(data[:_SAMPLE]):
        notes.info("encoding", f"Read the text as {unmarked}.")
        data = _recode(name, data, unmarked)
    else:
        _require_text(name, data)
        if not data.isascii() and not _decodes(data, "utf-8"):
            data = _guess(name, data, notes)
    data = data.removeprefix(codecs.BOM_UTF8)
    _require_text(name, data)
    return data


def _recode(name: str, data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, row {line}: the text is not {encoding}. Name its encoding with --encoding."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding is {quote(encoding)}, which cannot read {name}. "
            "Give a name such as utf-8, cp1252 or shift_jis."
        ) from None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _require_text(name: str, data: bytes) -> None:
    head = data[:_SAMPLE]
    found = next((what for magic, what in _NOT_TABLES.items() if re.match(magic, head)), None)
    if not found and len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 2 + len(head) / 25:
        found = "binary data"
    if found:
        raise InputError(f"{name} is {found}, not a table. Save it as CSV, Excel or Parquet.")


def _guess(name: str, data: bytes, notes: Notes) -> bytes:
    fields = _foreign_fields(data)
    sound = sum(_decodes(field, "utf-8") for field in fields)
    if 2 * sound >= len(fields):
        # Two sources were pasted together, so each line gets the encoding that fits it.
        lines = data.splitlines(keepends=True)
        stray = [row for row, line in enumerate(lines) if not _decodes(line, "utf-8")]
        for row in stray:
            lines[row] = _mend(lines[row])
        notes.warn(
            "encoding",
            f"The text is UTF-8, but for bytes in row {listing(row + 1 for row in stray)}, which "
            "were read as cp1252. Check the names there.",
        )
        return b"".join(lines)
    encoding = _code_page(name, fields)
    shown = listing([field.decode(encoding, "replace") for field in fields[:3]], quoted=True)
    notes.warn(
        "encoding",
        f"The text is not UTF-8. It was read as {encoding}, which gives {shown}. "
        "If that is wrong, name the encoding with --encoding.",
    )
    return _recode(name, data, encoding)


def _mend(line: bytes) -> bytes:
    def western(stray: re.Match[str]) -> str:
        return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")

    return re.sub("[\udc80-\udcff]+", western, line.decode(errors="surrogateescape")).encode()


def _foreign_fields(data: bytes) -> list[bytes]:
    """Give distinct fields that are not ASCII: digits and dates would only blur a guess."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 100, 0) if first else 0
    fields = re.split(rb'[,;\t\r\n"]+', data[start : start + 64 * _SAMPLE])
    return [field for field in dict.fromkeys(fields) if not field.isascii()][:500]


def _code_page(name: str, fields: list[bytes]) -> str:
    sample = b"\n".join(fields)[:_SAMPLE]
    western = sample.decode("cp1252", "replace")
    # Detectors need more text than a few names give, and tend to miss the commonest case.
    if all(char.isascii() or char in _WESTERN for char in western) and not re.search(
        r"[^\x00-\x7f]{3}", western
    ):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    if best is None:
        raise InputError(
            f"{name} is not UTF-8, and its encoding cannot be told from {quote(western)}. "
            "Name it with --encoding, or save the file as UTF-8."
        )
    return best.encoding
