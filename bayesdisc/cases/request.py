"""What the user said about a source."""

from dataclasses import dataclass
from typing import Any

from bayesdisc.cases.notes import listing, quote
from bayesdisc.errors import InputError

CHOICES = {
    "kind": ("prevalence", "incidence", "cumulative", "linelist"),
    "weeks": ("iso", "mmwr"),
    "decimal": ("point", "comma"),
    "repeats": ("sum", "first", "last", "max"),
}


@dataclass(frozen=True)
class Request:
    """The arguments of `read_cases` that say how a table is to be understood."""

    kind: str
    date: list[Any]
    region: list[Any]
    count: Any
    dayfirst: bool | None
    weeks: str | None
    decimal: str | None
    repeats: str | None

    def __post_init__(self) -> None:
        for option, allowed in CHOICES.items():
            value = getattr(self, option)
            if value not in allowed and (value is not None or option == "kind"):
                raise InputError(
                    f"--{option} is {quote(value)}. It must be one of {listing(allowed)}."
                )
        if self.is_linelist and (self.count is not None or self.repeats is not None):
            raise InputError(
                "A line list has a row for each case, so --count and --repeats do not apply. "
                "To add up a column of counts, use --kind incidence --repeats sum."
            )

    @property
    def is_linelist(self) -> bool:
        return self.kind == "linelist"

    @property
    def decimal_mark(self) -> str | None:
        return {"point": ".", "comma": ","}.get(self.decimal or "")
