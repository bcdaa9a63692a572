"""Reading case counts as people publish them."""

from bayesdisc.cases.cases import Cases
from bayesdisc.cases.reader import read_cases

__all__ = ["Cases", "read_cases"]
