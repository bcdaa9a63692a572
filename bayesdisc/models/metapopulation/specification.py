"""What a model assumes. The named models are presets of the one specification."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

from bayesdisc.errors import InputError
from bayesdisc.models.metapopulation.anomalies import CAUSES


@dataclass(frozen=True)
class Specification:
    name: str
    hidden: bool  # is the missing node in the model?
    convert: bool  # take new cases as α × prevalence, as the paper does?
    moments: str = "exact"
    smooth: int | None = None
    mean_degree: float = 2.5  # the links that a region is expected to have
    prior_p_hidden: float = 0.5
    variance_floor: float = 0.25  # keeps the covariance of empty regions invertible
    background: float = 0.003  # cases a day in each region with no traceable source
    noisy: bool = False  # is the reporting in the model?
    causes: tuple[str, ...] = ()  # those that compete with a hidden source
    prior_p_cause: float = 0.05  # of each, in each region
    weekdays: bool = False
    prior_p_cluster: float = 0.0  # in an irregular outbreak that has no hidden source

    def __post_init__(self) -> None:
        if self.moments not in ("exact", "first_order"):
            raise InputError(f"moments must be 'exact' or 'first_order'; got {self.moments!r}.")
        if self.moments == "first_order" and self.hidden:
            raise InputError("moments='first_order' is the published form: use model='paper'.")
        if self.smooth is not None and not (isinstance(self.smooth, Integral) and self.smooth > 0):
            raise InputError(
                f"smooth must be a whole number of reports, 1 or more; got {self.smooth!r}."
            )
        if not (isinstance(self.mean_degree, Real) and 0 < self.mean_degree < float("inf")):
            raise InputError(f"mean_degree must be greater than 0; got {self.mean_degree!r}.")
        for name in ("prior_p_hidden", "prior_p_cause"):
            if not (isinstance(value := getattr(self, name), Real) and 0 < float(value) < 1):
                raise InputError(f"{name} must lie between 0 and 1; got {value!r}.")
        if not (isinstance(self.prior_p_cluster, Real) and 0 <= self.prior_p_cluster < 1):
            raise InputError(
                f"prior_p_cluster must be at least 0 and below 1; got {self.prior_p_cluster!r}."
            )
        if not isinstance(self.weekdays, bool):
            raise InputError(f"weekdays must be True or False; got {self.weekdays!r}.")
        causes = [self.causes] if isinstance(self.causes, str) else self.causes
        if not (isinstance(causes, Collection) and all(str(each) in CAUSES for each in causes)):
            raise InputError(f"causes must list some of {', '.join(CAUSES)}; got {self.causes!r}.")
        object.__setattr__(self, "causes", tuple(each for each in CAUSES if each in causes))


PRESETS = {
    "paper": Specification("paper", hidden=False, convert=True),
    "hidden": Specification("hidden", hidden=True, convert=False),
    "surveillance": Specification(
        "surveillance",
        hidden=True,
        convert=False,
        noisy=True,
        causes=tuple(CAUSES),
        weekdays=True,
        prior_p_cluster=0.9,
    ),
}


def specify(model: str, **settings: Any) -> Specification:
    """A preset, with those settings changed that are not None."""
    changed = {name: value for name, value in settings.items() if value is not None}
    return replace(PRESETS[model], **changed)
