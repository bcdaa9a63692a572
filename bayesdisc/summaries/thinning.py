"""How many draws a finding takes. Each costs more, and says more, as regions are added."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

Item = TypeVar("Item")


class Allowance(NamedTuple):
    most: int
    up_to: int  # regions; beyond, the draws fall in inverse proportion
    fewest: int

    def draws(self, n_regions: int) -> int:
        return max(self.most * self.up_to // max(n_regions, self.up_to), self.fewest)


def evenly(items: Sequence[Item], count: int) -> list[Item]:
    """Exactly `count` of them, with repeats if there are fewer."""
    return [items[index * len(items) // count] for index in range(count)]
