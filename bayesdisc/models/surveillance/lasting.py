"""A region's lasting factors, on its transmission and on what reaches it, in PyTensor.

The filter learns each as a constant bias, in Friedland's (1969) two stages. The prevalence keeps
the variance that it would have if the factors were known, and each factor carries its effect on
the prevalence and on the count. No covariance is dropped that could leave a variance below zero.
"""

from typing import Any, NamedTuple

import pytensor.tensor as pt

# These keep a factor, and the shared multiplier, in range through long periods with few cases.
LEAST_MULTIPLIER, MOST_MULTIPLIER, LEAST_CHANGE = 0.02, 50.0, 0.2
# A larger surprise, in standard deviations and then cases, is no lasting difference.
MOST_DEVIATIONS, MOST_CASES = 4.0, 3.0


class Lasting(NamedTuple):
    """Each is (factor, node): first transmission, and then reporting."""

    estimate: Any
    uncertainty: Any  # its relative variance
    in_prevalence: Any  # the derivative of the prevalence by the log of the factor
    in_count: Any  # that of the next count

    @property
    def count_variance(self) -> Any:
        return (self.uncertainty * self.in_count**2).sum(axis=0)

    def after_infection(self, infected: Any, direct: Any, weekday: Any) -> "Lasting":
        """`direct` is the step's infections that are in proportion to each factor."""
        added = infected * self.in_prevalence + direct
        return self._replace(
            in_prevalence=self.in_prevalence + added, in_count=self.in_count + weekday * added
        )

    def after_travel(self, staying: Any, inflow: Any) -> "Lasting":
        arrived = pt.stack([0 * inflow, self.estimate[1] * inflow])
        return self._replace(in_prevalence=staying * self.in_prevalence + arrived)

    def after_report(
        self, usual: Any, residual: Any, variance: Any, gain: Any, kept: Any
    ) -> tuple[Any, Any]:
        """The factors, and what their change adds to the prevalence.

        For a Poisson count this is the exact update of a gamma variable.
        """
        pull = self.uncertainty * self.in_count * usual / variance
        residual = pt.minimum(residual, MOST_DEVIATIONS * pt.sqrt(variance) + MOST_CASES)
        ratio = pt.maximum(1 + pull * residual, LEAST_CHANGE)
        left = pt.maximum(1 - pull * self.in_count, 0)
        updated = Lasting(
            estimate=pt.clip(self.estimate * ratio, LEAST_MULTIPLIER, MOST_MULTIPLIER),
            uncertainty=self.uncertainty * pt.minimum(left / ratio, 1),
            in_prevalence=(self.in_prevalence - gain * self.in_count) * ratio,
            in_count=kept * self.in_count,
        )
        return updated, (self.in_prevalence * (ratio - 1)).sum(axis=0)
