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
# What the words of a name look like in the right code page, and seldom in a wrong one.
_SCRIPTS = {
    "cp1251": "[А-ЯЁІЇЄҐ]?[а-яёіїєґ]+|[А-ЯЁІЇЄҐ]+",
    "cp1253": "[Α-ΩΆ-Ώ]?[ά-ώΐ]+|[Α-ΩΆ-Ώ]+",
    "cp1255": "[א-ת]+",
    "cp1256": "[ء-ي]+",
    "cp874": "[ก-ฮเ-ไ][ก-๎]+",
    "cp932": "[ぁ-ヿ一-鿿々０-ｚ]+",
    "gbk": "[一-鿿０-ｚ]+",
    "cp949": "[가-힣]+",
    "big5": "[一-鿿０-ｚ]+",
}
# The double-byte pages accept nearly any bytes, but names keep to their common characters.
_COMMON_CHARACTERS = {
    "cp932": rb"([\0-\x7f]|[\x81-\x9f].)*",
    "gbk": rb"([\0-\x7f]|[\xa1-\xf7][\xa1-\xfe])*",
    "cp949": rb"([\0-\x7f]|[\xa1-\xc8][\xa1-\xfe])*",
    "big5": rb"([\0-\x7f]|[\xa1-\xc6].)*",
}
_LATIN_ALPHABETS = [
    ("cp1252", "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áäčďéěíĺľňóôŕřšťúůýž"),
    ("cp1250", "čćđšž"),
    ("cp1250", "ăâîşţ"),
    ("cp1254", "âçğıİîöşü"),
]
_PUNCTUATION = "’‘“”´–—…°€§©®«»·†‡µ\u00a0"
_NOT_TABLES = {
    rb"%PDF": "a PDF document",
    rb"\x89HDF|CDF[\x01\x02]": "a netCDF or HDF file",
    rb"(?i)\s*<(!doctype|html|\?xml|table)": "a web page or XML",
    rb'\s*(\[\s*)?\{\s*"': "JSON",
}
_SAMPLE = 2**16
_LEAST_COHERENCE = 0.5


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
    escaped = b" ".join(fields).decode(errors="surrogateescape")
    invalid = len(re.findall("[\udc80-\udcff]", escaped))
    if 2 * sound >= len(fields) or len(re.findall(r"[^\0-\x7f]", escaped)) >= 4 * invalid:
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
    sample = b"\n".join(field for field in fields if len(field) < 500) or fields[0][:_SAMPLE]
    # Detectors need more text than a few names give, so Latin alphabets are tried first.
    if not re.search(rb"[\x80-\xff]{4}", sample):
        for page, letters in _LATIN_ALPHABETS:
            foreign = f"[^\0-\x7f{letters}{letters.upper()}{_PUNCTUATION}]|[a-zA-Z][“”†‡…][a-z]"
            if not re.search(
                foreign, re.sub(r"(?<=[\dNn.])[ºª]", "", sample.decode(page, "replace"))
            ):
                return page
    readings = {
        page: sample.decode(page)
        for page, word in _SCRIPTS.items()
        if _decodes(sample, page)
        and _is_written_in(sample.decode(page), word)
        and re.fullmatch(_COMMON_CHARACTERS.get(page, rb"(?s).*"), sample)
    }
    if len(readings) == 1:
        return next(iter(readings))
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(readings) or None).best()
    if best is not None and best.coherence >= _LEAST_COHERENCE:
        return best.encoding
    offers = [f"as {page} it has {quote(text.splitlines()[0])}" for page, text in readings.items()]
    raise InputError(
        f"{name} is not UTF-8, and its encoding cannot be told{': ' if offers else ''}"
        f"{'; '.join(offers)}. Name it with --encoding, or save the file as UTF-8."
    )


def _is_written_in(text: str, word: str) -> bool:
    foreign = re.findall(r"[^\0-\x7f’«»№–—（）、，]+", text)
    return all(re.fullmatch(word, each) for each in foreign)
