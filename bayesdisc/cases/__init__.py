"""Reading case counts, and the links and travel between regions, as people publish them."""

from bayesdisc.cases.cases import Cases
from bayesdisc.cases.matrix import read_matrix
from bayesdisc.cases.reader import read_cases

__all__ = ["Cases", "read_cases", "read_matrix"]
