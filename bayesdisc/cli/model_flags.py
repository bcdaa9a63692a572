"""The flags of the models' arguments, made from their declarations."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from bayesdisc.epidemic.rates import ALIASES
from bayesdisc.errors import InputError
from bayesdisc.models.arguments import Argument
from bayesdisc.models.registry import model_arguments

Command = Callable[..., None]

MODEL_PANEL = "The model"
_RANGE_PANEL = "What you know: a number fixes it, and LOW:HIGH is a 95% range"
_MAP_PANEL = "Naming the source"
_RANGES = ("prior", "range")
# Each form's type and placeholder. Any other form is a file.
_TYPES: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(_RANGES, (str, "VALUE")),
    "number": (float, "X"),
    "whole": (int, "N"),
    "text": (str, "TEXT"),
    "names": (list[str], "NAME"),  # repeatable
}


def with_model_flags(*only: str) -> Callable[[Command], Command]:
    """Put flags, by default all, in place of a command's `model_arguments`: those that are set."""
    declared = {name: each for name, each in model_arguments().items() if each.flag}
    declared |= {
        alias: declared[name]._replace(help=f"Another name for --{name}.")
        for alias, name in ALIASES.items()
    }
    flags = {name: declared[name] for name in only or declared}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(*args: Any, **kwargs: Any) -> None:
            given = {name: text for name in flags if (text := kwargs.pop(name)) not in (None, [])}
            for name, text in given.items():
                if flags[name].form in _RANGES:
                    given[name] = _number_or_range(name, text)
            command(*args, **kwargs, model_arguments=given)

        own = dict(inspect.signature(command).parameters)
        del own["model_arguments"]
        added = [_parameter(name, each) for name, each in flags.items()]
        run.__signature__ = inspect.Signature([*own.values(), *added])  # type: ignore[attr-defined]
        return run

    return decorate


def _parameter(name: str, declared: Argument) -> inspect.Parameter:
    kind, metavar = _TYPES.get(declared.form, (str, "FILE"))
    panel = _MAP_PANEL if declared.table == "geography" else MODEL_PANEL
    option = typer.Option(
        metavar=metavar,
        help=declared.help.split(". ")[0].rstrip(".") + ".",
        rich_help_panel=_RANGE_PANEL if declared.form in _RANGES else panel,
    )
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _number_or_range(name: str, text: str) -> float | tuple[float, float]:
    low, colon, high = text.partition(":")
    try:
        return (float(low), float(high)) if colon else float(low)
    except ValueError:
        raise InputError(
            f"--{name.replace('_', '-')} is {text!r}. Write a number, or a range as LOW:HIGH."
        ) from None
