"""Messages on standard error, in which a user's text is never markup."""

from rich.console import Console
from rich.text import Text

FIRST_FIT = "The first fit after an install compiles the sampler, which takes about a minute."

_STYLES = {"note": "dim", "warning": "yellow", "error": "bold red"}


def say(level: str, message: str) -> None:
    """Print a "note", a "warning" or an "error", unwrapped so that it can be searched."""
    line = Text.assemble((f"{level}: ", _STYLES[level]), message)
    Console(stderr=True, soft_wrap=True).print(line)
