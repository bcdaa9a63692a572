"""The spelled-out names of the three rates.

In most SIR papers β is transmission and γ is recovery. Here they are recovery and travel, as in
Maeno (2010), so the letters alone invite a mistake.
"""

from collections.abc import Callable, Mapping
from functools import wraps
from inspect import Parameter, signature
from typing import Any, TypeVar

from bayesdisc.errors import InputError

Outcome = TypeVar("Outcome")

ALIASES = {"transmission_rate": "alpha", "recovery_rate": "beta", "travel_rate": "gamma"}


def without_aliases(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The same arguments, with each rate under its letter."""
    resolved = dict(arguments)
    for alias, name in ALIASES.items():
        if (value := resolved.pop(alias, None)) is None:
            continue
        if resolved.get(name) is not None:
            raise InputError(f"{alias} and {name} are two names for one rate. Give only one.")
        resolved[name] = value
    return resolved


def with_rate_aliases(function: Callable[..., Outcome]) -> Callable[..., Outcome]:
    """Let a function whose last arguments are keywords take the aliases too."""

    @wraps(function)
    def run(*args: Any, **kwargs: Any) -> Outcome:
        return function(*args, **without_aliases(kwargs))

    own = signature(function)
    added = [Parameter(alias, Parameter.KEYWORD_ONLY, default=None) for alias in ALIASES]
    run.__signature__ = own.replace(parameters=[*own.parameters.values(), *added])  # type: ignore[attr-defined]
    return run
