"""How a model declares an argument. The keywords, flags and TOML keys all come from that."""

from dataclasses import field, fields
from typing import Any, Literal, NamedTuple

# What a value may be, which decides how a flag or a TOML key is read.
Form = Literal[
    "prior",  # a number, a range or a distribution
    "range",  # a number or a range
    "number",
    "whole",
    "text",
    "truth",
    "names",
    "matrix",  # this and the next three are files, or what is read from them
    "populations",
    "cases",
    "places",
    "priors",  # a mapping by name, which is the whole of the TOML table [priors]
]


class Argument(NamedTuple):
    form: Form
    table: str  # of a TOML specification
    help: str  # for docstrings; its first sentence is the flag's
    flag: bool


def argument(form: Form, table: str, help: str, *, default: Any = None, flag: bool = True) -> Any:
    """A field of a model's options, which are a frozen dataclass."""
    return field(default=default, metadata={"argument": Argument(form, table, help, flag)})


def arguments_of(options: Any) -> dict[str, Argument]:
    return {each.name: each.metadata["argument"] for each in fields(options)}
