"""Every model, by name.

A model is imported only when it is used, so that the flags can come from its options and
`bayesdisc --help` still needs no PyMC.
"""

from collections.abc import Mapping
from difflib import get_close_matches
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from bayesdisc.errors import InputError
from bayesdisc.models.arguments import Argument, arguments_of

if TYPE_CHECKING:
    import pymc as pm

    from bayesdisc.models.protocol import ModelFamily

# Each model's folder, the class in its options.py, and the class in its family.py.
MODELS = {
    "paper": ("network", "NetworkOptions", "PaperFamily"),
    "hidden": ("network", "NetworkOptions", "HiddenFamily"),
    "surveillance": ("network", "SurveillanceOptions", "SurveillanceFamily"),
    "source": ("source", "SourceOptions", "SourceFamily"),
}
DEFAULT_MODEL, DEFAULT_WITH_PLACES = "surveillance", "source"


def default_model(arguments: Mapping[str, Any]) -> str:
    """The model of a call that names none."""
    return DEFAULT_MODEL if arguments.get("places") is None else DEFAULT_WITH_PLACES


def options_named(name: str) -> type:
    folder, options, _ = MODELS[name]
    return resolve_name(f"{__package__}.{folder}.options:{options}")


def family_named(name: Any) -> "ModelFamily":
    if not isinstance(name, str) or name not in MODELS:
        close = get_close_matches(str(name), MODELS, n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(f"model must be one of {', '.join(MODELS)}; got {name!r}.{hint}")
    folder, _, family = MODELS[name]
    return resolve_name(f"{__package__}.{folder}.family:{family}")()


def family_of(model: "pm.Model") -> "ModelFamily":
    for family in map(family_named, MODELS):
        if family.cases_of(model) is not None:
            return family
    raise InputError(
        "model is a PyMC model that bayesdisc.build_model did not make. "
        "Start from build_model(cases, ...) and add to what it returns."
    )


def declarations() -> dict[str, dict[str, Argument]]:
    """By argument, and then by each model that takes it."""
    found: dict[str, dict[str, Argument]] = {}
    for model in MODELS:
        for name, declared in arguments_of(options_named(model)).items():
            found.setdefault(name, {})[model] = declared
    return found


def model_arguments() -> dict[str, Argument]:
    """Models that share an argument must agree on its form and table, so the first serves."""
    return {name: next(iter(each.values())) for name, each in declarations().items()}
