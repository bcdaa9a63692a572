"""Reading counts: separators, and the marks for what was not reported."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayesdisc.cases.notes import Notes, listing, plural, quote
from bayesdisc.cases.table import Column, Floats, Mask, matches, text_array
from bayesdisc.errors import InputError

_MISSING = re.compile(
    r"|[-–—]+|\.+|…|[?:/x]|n[./ ]?[adrc]\.?|<na>|na[nt]|null|none|missing|unknown|k\.? ?a\.?"
    r"|s/?[di]|no data|not (available|reported|applicable)|#[a-z/0_]+[!?]?|#+|\\n",
    re.IGNORECASE,
)
_SUPPRESSED = re.compile(r"(?i)([<>≤≥]=?|less than|under) ?\d+\*?|\*+|suppressed|masked|\[[a-z]\]")
_RANGE = re.compile(r"\d{1,2} ?(-|–|to) ?\d{1,2}")
_FOOTNOTE_MARK = re.compile(r"(?<=\d) ?([*†‡§⁰¹²³⁴-⁹ᵃᵇᶜ]+|\[\w{1,2}\]|\([a-z]\))$")
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")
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
        return len(text) < 400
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

    def at(code: int) -> str:
        return place(column.first_row(code))

    texts, marks = _set_marks_aside(column, at)
    fits = {mark: matches(texts, f"^(?:{form.pattern})$") for mark, form in _FORMS.items()}
    is_number = fits["."] | fits[","]
    decimal = decimal or _decimal_mark(texts, fits, delimiter, at, notes)
    if (unfit := is_number & ~fits[decimal]).any():
        code = int(unfit.argmax())
        raise InputError(
            f"{at(code)}: {quote(texts[code])} is not a number whose decimal mark is "
            f"{quote(decimal)}. Correct the cell, or change --decimal."
        )
    ungrouped = pc.replace_substring(texts.filter(is_number), "," if decimal == "." else ".", "")
    numbers = np.full(len(texts), np.nan)
    numbers[is_number] = pc.replace_substring(ungrouped, ",", ".").cast(pa.float64()).to_numpy()
    if (huge := np.abs(numbers) > _LARGEST).any():
        raise InputError(f"{at(int(huge.argmax()))}: the number is too large. Correct the cell.")
    _note_marks(column, marks, at, notes)
    omitted = matches(column.values, "^[-–—]*$")
    return Counts(numbers[column.codes] + 0.0, omitted[column.codes])


def _set_marks_aside(
    column: Column, at: Callable[[int], str]
) -> tuple[pa.Array, dict[str, list[int]]]:
    """Write every number in plain characters, and list the cells that hold some mark."""
    marks: dict[str, list[int]] = {"missing": [], "suppressed": [], "footnote": []}
    odd = ~matches(column.values, f"^(?:{_FORMS['.'].pattern}|{_FORMS[','].pattern})$")
    rewritten = []
    codes = np.flatnonzero(odd).tolist()
    for code, text in zip(codes, column.values.filter(odd).to_pylist(), strict=True):
        rewritten.append("")
        if is_missing(text):
            marks["missing"].append(code)
        elif _SUPPRESSED.fullmatch(_plain(text)) or _RANGE.fullmatch(text):
            marks["suppressed"].append(code)
        elif looks_like_count(text):
            rewritten[-1] = _plain(text)
            if _FOOTNOTE_MARK.search(text):
                marks["footnote"].append(code)
        else:
            raise InputError(
                f"{at(code)}: {quote(text)} is not a count. Correct the cell, empty it if nothing "
                "was reported, or name another column with --count."
            )
    return pc.replace_with_mask(column.values, pa.array(odd), text_array(rewritten)), marks


def _decimal_mark(
    texts: pa.Array, fits: dict[str, Mask], delimiter: str, at: Callable[[int], str], notes: Notes
) -> str:
    """Settle the decimal mark from the whole column, or ask."""
    telling = fits["."] != fits[","]
    proof = {
        mark: int((telling & fit).argmax()) for mark, fit in fits.items() if fit[telling].any()
    }
    if len(proof) == 2:
        raise InputError(
            f"{at(proof[','])}: {quote(texts[proof[',']])} needs a decimal comma, but "
            f"{quote(texts[proof['.']])} ({at(proof['.'])}) needs a point. Write them alike."
        )
    mark = next(iter(proof), "," if delimiter == ";" else ".")
    doubtful = fits["."] & fits[","] & matches(texts, "[.,]")
    if not proof:
        # Counts are whole, so the separator usual for this kind of file is taken to group
        # thousands, unless every number ends in three zeros as a fixed format would write it.
        fixed_format = matches(texts, "^$|[.,]000$").all()
        if (unsettled := doubtful & (fixed_format | matches(texts, re.escape(mark)))).any():
            code = int(unsettled.argmax())
            text = texts[code].as_py()
            raise InputError(
                f"{at(code)}: {quote(text)} may be {re.sub('[.,]', '', text)} or about "
                f"{text[:-4]}. Name the decimal mark with --decimal point or --decimal comma."
            )
    if (unusual := matches(texts, "," if mark == "." else "[.,]")).any():
        example = texts[int(unusual.argmax())].as_py()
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
