"""How the convergence of each of the network models' variables is judged."""

from bayesdisc.models.metapopulation.anomalies import VARIABLES
from bayesdisc.models.priors import NOISE
from bayesdisc.sampling.convergence import DISCRETE, Variable

_NUISANCES = """link_density initial_mean initial_shape hidden_initial hidden_traffic
    hidden_transmission hidden_leak history""".split()  # noqa: SIM905
_KINDS = "hidden_seeded", "hidden_widespread", "undetected_cluster"
# Among hundreds of indicators, some have a large error by chance. One chain in four exceeds this
# limit by being 0.5 away.
_ONE_OF_MANY = Variable("discrete", largest_error=0.125, in_answer=False)
_NUISANCE = Variable("nuisance", in_answer=False)
_NOT_JUDGED = Variable("discrete", largest_error=None)  # they mean little without another variable

NETWORK_VARIABLES = (
    dict.fromkeys([*_NUISANCES, *NOISE, "log posterior"], _NUISANCE)
    | {"links": _ONE_OF_MANY, "hidden_links": DISCRETE, "hidden_exists": DISCRETE}
    | dict.fromkeys([*_KINDS, "cluster_links", *VARIABLES], _NOT_JUDGED)
    | dict.fromkeys(["local_change", "travel_change", "irregular_reports"], _ONE_OF_MANY)
)
