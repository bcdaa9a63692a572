"""Reading counts: separators, and the marks for what was not reported."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from bayesdisc.cases.notes import Notes, listing, plural, quote
from bayesdisc.cases.table import Column, Floats, Mask, matches
from bayesdisc.errors import InputError

_MISSING = re.compile(
    r"|[-–—]+|\.+|…|[?:/x]|n[./ ]?[adrc]\.?|<na>|na[nt]|null|none|missing|unknown|k\.? ?a\.?"
    r"|s/?[di]|no data|not (available|reported|applicable)|#[a-z/0]+[!?]?|#+|\\n",
    re.IGNORECASE,
)
_SUPPRESSED = re.compile(r"(?i)([<>≤≥]=?|less than|under) ?\d+\*?|\*+|suppressed|masked|\[[a-z]\]")
_RANGE = re.compile(r"\d{1,2} ?(-|–|to) ?\d{1,2}")
_FOOTNOTE_MARK = re.compile(r"(?<=\d) ?([*†‡§⁰¹²³⁴-⁹ᵃᵇᶜ]+|\[\w{1,2}\]|\([a-z]\))$")
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")
_TWO_READINGS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}})({point}\d*)?|{point}\d+)"
        r"([eE][-+]?\d+)?"
    )
    for mark, point, group in ((".", r"\.", ","), (",", ",", r"\."))
}
_LARGEST = 1e15


@dataclass(frozen=True)
class Counts:
    """Numbers with NaN where not reported; `omitted` marks the empty cells and dashes."""

    values: Floats
    omitted: Mask


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text))


def looks_like_count(text: str) -> bool:
    if text.isdecimal():
        return True
    plain = _plain(text)
    return any(form.fullmatch(plain) for form in (*_FORMS.values(), _SUPPRESSED))


def ascii_digits(text: str) -> str:
    """Write full-width and other scripts' digits and signs in ASCII."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def _plain(text: str) -> str:
    # The footnote mark goes first, or normalizing would turn 12² into 122.
    text = ascii_digits(_FOOTNOTE_MARK.sub("", text[:400])).strip()
    return re.sub("[ '’]", "", text) if _SPACED.fullmatch(text) else text


def parse_counts(
    column: Column, place: Callable[[int], str], notes: Notes, decimal: str | None, delimiter: str
) -> Counts:
    """Read a column of counts. `place` names a row of it for messages."""
    numbers = np.full(len(column.values), np.nan)
    omitted = np.zeros(len(numbers), dtype=bool)
    whole = matches(column.values, r"^-?[0-9]{1,15}$")
    # Such a point cannot separate thousands, so these need no look at the rest of the column.
    pointed = matches(column.values, r"^-?([0-9]{1,15}\.([0-9]{1,2}|[0-9]{4,30})|0\.[0-9]{3})$")
    easy = whole | (pointed & (decimal != ","))
    numbers[easy] = column.values.filter(easy).cast(pa.float64()).to_numpy()

    def at(code: int) -> str:
        return place(column.first_row(code))

    written: dict[int, str] = {}
    marks: dict[str, list[int]] = {"missing": [], "suppressed": [], "footnote": []}
    hard = np.flatnonzero(~easy)
    for code, text in zip(hard.tolist(), column.values.take(hard).to_pylist(), strict=True):
        if is_missing(text):
            omitted[code] = not text.strip("-–—")
            marks["missing"].append(code)
        elif _SUPPRESSED.fullmatch(ascii_digits(text)) or _RANGE.fullmatch(text):
            marks["suppressed"].append(code)
        elif looks_like_count(text):
            written[code] = _plain(text)
            if _FOOTNOTE_MARK.search(text):
                marks["footnote"].append(code)
        else:
            raise InputError(
                f"{at(code)}: {quote(text)} is not a count. Correct the cell, empty it if nothing "
                "was reported, or name another column with --count."
            )
    if written:
        if decimal is None:
            sample = {int(code): column.values[code].as_py() for code in pointed.nonzero()[0][:1]}
            decimal = _decimal_mark(sample | written, numbers[whole], delimiter, at, notes)
        for code, text in written.items():
            if not _FORMS[decimal].fullmatch(text):
                raise InputError(
                    f"{at(code)}: {quote(text)} is not a number whose decimal mark is "
                    f"{quote(decimal)}. Correct the cell, or change --decimal."
                )
            numbers[code] = float(
                text.replace("," if decimal == "." else ".", "").replace(",", ".")
            )
    if (huge := np.abs(numbers) > _LARGEST).any():
        raise InputError(f"{at(int(huge.argmax()))}: the number is too large. Correct the cell.")
    _note_marks(column, marks, at, notes)
    return Counts(numbers[column.codes] + 0.0, omitted[column.codes])


def _decimal_mark(
    texts: dict[int, str], whole: Floats, delimiter: str, at: Callable[[int], str], notes: Notes
) -> str:
    """Settle the decimal mark from the whole column, or ask."""
    proof: dict[str, int] = {}
    for code, text in texts.items():
        fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
        if len(fitting) == 1:
            proof.setdefault(fitting[0], code)
    if len(proof) == 2:
        raise InputError(
            f"{at(proof[','])}: {quote(texts[proof[',']])} needs a decimal comma, but "
            f"{quote(texts[proof['.']])} ({at(proof['.'])}) needs a point. Write them alike."
        )
    doubtful = {code: text for code, text in texts.items() if _TWO_READINGS.fullmatch(text)}
    mark = next(iter(proof), "," if delimiter == ";" else ".")
    if doubtful and not proof:
        # Counts are whole, so a separator that is usual for this kind of file groups thousands.
        fixed_format = len(whole) == 0 and all(text.endswith("000") for text in doubtful.values())
        for code, text in doubtful.items():
            if mark in text or fixed_format:
                raise InputError(
                    f"{at(code)}: {quote(text)} may be {re.sub('[.,]', '', text)} or about "
                    f"{text[:-4]}. Name the decimal mark with --decimal point or --decimal comma."
                )
    if example := next(iter(doubtful.values()), texts[proof[","]] if "," in proof else None):
        value = example.replace("," if mark == "." else ".", "").replace(",", ".")
        notes.info(
            "number_format",
            f"Read {quote(example)} as {value}, and the other counts alike. "
            "To change that, use --decimal.",
        )
    return mark


def _note_marks(
    column: Column, marks: dict[str, list[int]], at: Callable[[int], str], notes: Notes
) -> None:
    def found(codes: list[int]) -> str:
        cells = plural(int(np.isin(column.codes, codes).sum()), "cell")
        texts = listing([column.values[code].as_py() for code in codes], 4, quoted=True)
        return f"{cells} marked {texts} (first: row {at(codes[0]).partition(', row ')[2]})"

    if named := [code for code in marks["missing"] if column.values[code].as_py()]:
        notes.info("missing_marks", f"Found {found(named)}, where there is no number.")
    if marks["suppressed"]:
        notes.warn(
            "suppressed",
            f"Took {found(marks['suppressed'])} as not reported, since the count is suppressed. "
            "Small counts show when a region was first reached, so use exact ones if you can.",
        )
    if marks["footnote"]:
        notes.info("footnote_marks", f"Took the footnote mark off {found(marks['footnote'])}.")
