"""`build_model`: from the user's arguments to one family's PyMC model."""

import re
import textwrap
import warnings
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from difflib import get_close_matches
from inspect import Parameter, cleandoc, signature
from typing import Any, TypeVar

import pymc as pm

from bayesdisc.cases import Cases
from bayesdisc.cases.cases import require_cases
from bayesdisc.cases.notes import listing
from bayesdisc.cases.toml_file import at_place
from bayesdisc.epidemic.rates import ALIASES, without_aliases
from bayesdisc.errors import DataWarning, InputError
from bayesdisc.files import FilePath
from bayesdisc.models.registry import declarations, default_model, family_named, options_named
from bayesdisc.models.specification_file import (
    is_specification_file,
    merge_arguments,
    read_specification,
)

Function = TypeVar("Function", bound=Callable[..., Any])

_MAP = ("places", "unlisted")  # a script may give these to every model that it tries


def listing_model_arguments(function: Function) -> Function:
    """Spell out `**model_arguments`, in the function's signature and in its docstring."""
    entries = {name: _describe(by_model) for name, by_model in _helps().items()}
    own = signature(function)
    named = [Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in entries]
    *fixed, _ = own.parameters.values()
    function.__signature__ = own.replace(parameters=fixed + named)  # type: ignore[attr-defined]
    text = "\n".join(f"{name}\n{entry}" for name, entry in entries.items())
    docstring = cleandoc(function.__doc__ or "")
    function.__doc__ = re.sub(r"(?m)^\*\*model_arguments\n.*", lambda _: text, docstring)
    return function


def _helps() -> dict[str, dict[str, str]]:
    helps = {
        name: {model: each.help for model, each in by_model.items()}
        for name, by_model in declarations().items()
    }
    return helps | {
        alias: dict.fromkeys(helps[name], f"Another name for `{name}`.")
        for alias, name in ALIASES.items()
    }


def _describe(by_model: Mapping[str, str]) -> str:
    models: dict[str, list[str]] = {}
    for model, text in by_model.items():
        models.setdefault(text, []).append(model)
    whole = " ".join(f"({', '.join(names)}) {text}" for text, names in models.items())
    return textwrap.indent(textwrap.fill(whole, 88), "    ")


@listing_model_arguments
def build_model(cases: Cases, *, model: FilePath | None = None, **model_arguments: Any) -> pm.Model:
    """Build the PyMC model, and sample nothing. Inside `with pm.Model():` it adds to that model.

    Each argument after `model` is described with the models that take it, in parentheses.

    Parameters
    ----------
    cases
        The counts, from `read_cases`.
    model
        "source": which place on a map started the outbreak; the default when `places` is given.
        "paper": the published method. "hidden": the missing node is in the model.
        "surveillance": so are reporting noise, changing transmission and competing causes; the
        default without `places`.
        Or the path of a TOML specification, which the other arguments override.
    **model_arguments
        Those of the model's options.

    Returns
    -------
    pymc.Model
        Add your own terms to it, and pass it to `discover` as `model`.

    Examples
    --------
    >>> model = bd.build_model(cases, model="hidden", recovery_rate=(0.02, 0.05))
    >>> "hidden_links" in model.named_vars
    True
    """
    given = given_arguments(model_arguments)
    from_file = model is not None and is_specification_file(model)
    if model is not None:
        given = merge_arguments(read_specification(model) if from_file else {"model": model}, given)
    # Some errors in a file show only beside the cases.
    with at_place(f"With the specification {model}") if from_file else nullcontext():
        family = family_named(given.pop("model", default_model(given)))
        require_cases(cases)
        return family.build(cases, _options(family.name, given))


def given_arguments(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are not None, with each rate under its letter."""
    known = [*declarations(), *ALIASES]
    for name in arguments:
        if name not in known:
            hint = "".join(f" Did you mean {n!r}?" for n in get_close_matches(name, known, n=1))
            raise TypeError(f"Got an unexpected keyword argument {name!r}.{hint}")
    return {name: value for name, value in without_aliases(arguments).items() if value is not None}


def _options(model: str, given: dict[str, Any]) -> Any:
    takers = declarations()
    idle = [name for name in given if model not in takers[name]]
    if refused := [name for name in idle if name not in _MAP]:
        other = max(takers[refused[0]], key=lambda name: name == default_model(given))
        raise InputError(
            f"model={model!r} has no use for {' or '.join(refused)}. "
            f"Leave it out, or use model={other!r}."
        )
    if idle:
        message = f"model={model!r} uses no map, so {listing(idle)} had no effect."
        warnings.warn(message, DataWarning, stacklevel=3)
    return options_named(model)(**{name: given[name] for name in given if name not in idle})
