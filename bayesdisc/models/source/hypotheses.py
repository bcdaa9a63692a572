"""Every source that the model weighs, and its prior probability."""

from dataclasses import dataclass

import numpy as np

from bayesdisc.numerics.arrays import BoolArray, FloatArray, IntArray

STATES = ("reports_fully", "underreports", "no_data", "elsewhere")
REPORTS_FULLY, UNDERREPORTS, NO_DATA, ELSEWHERE = range(len(STATES))
OUTSIDE = -1
# How the prior probability of a hidden source is shared. Where every place has data, the other
# two take all of it.
_HIDDEN_SHARES = {UNDERREPORTS: 0.2, NO_DATA: 0.65, ELSEWHERE: 0.15}


@dataclass(frozen=True)
class Hypotheses:
    """Each region as a source that reports fully, then each as one that underreports, then each
    place with no data, and last a source outside the map, whose place is the number of places.
    """

    place: IntArray
    state: IntArray
    log_prior: FloatArray

    @classmethod
    def of(
        cls,
        reporting: IntArray,
        no_data: IntArray,
        weights: FloatArray,
        p_hidden: float,
        known: int | None = None,
    ) -> "Hypotheses":
        """Within a state, the prior follows the places' `weights`. `known` rules out the others."""
        groups = reporting, reporting, no_data, np.array([len(weights)])
        place = np.concatenate(groups)
        state = np.repeat(np.arange(len(groups)), [len(each) for each in groups])
        weight = np.r_[weights, 1.0][place]
        if known is not None:
            weight = weight * (place == known)
        totals = np.bincount(state, weight)
        shares = np.array([_HIDDEN_SHARES.get(each, 0.0) for each in range(len(STATES))])
        shares *= totals > 0
        shares *= p_hidden / shares.sum()
        shares[REPORTS_FULLY] = 1 - p_hidden
        prior = shares[state] * weight / np.where(totals > 0, totals, 1)[state]
        with np.errstate(divide="ignore"):
            return cls(place, state, np.log(prior / prior.sum()))

    @property
    def hidden(self) -> BoolArray:
        return self.state != REPORTS_FULLY

    def position(self, place: IntArray) -> IntArray:
        """As results give it, with `OUTSIDE` for a source outside the map."""
        return np.where(place == self.place[-1], OUTSIDE, place)

    def by_place(self, probabilities: FloatArray) -> FloatArray:
        """Sum (..., hypothesis) into (..., place + 1), with outside the map last."""
        summed = np.zeros((self.place[-1] + 1, *probabilities.shape[:-1]))
        np.add.at(summed, self.place, np.moveaxis(probabilities, -1, 0))
        return np.moveaxis(summed, 0, -1)
