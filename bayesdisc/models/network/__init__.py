"""The three models that infer a network among the regions, behind the model protocol.

    "paper"          `moments`, with no hidden node
    "hidden"         `moments` on prevalence, and `count_filter` on new cases
    "surveillance"   `surveillance`

Those are their likelihoods. `metapopulation` has the epidemic and the priors that they share, and
`graph_mcmc` samples them. Here, `options` lists their arguments, `pymc_model` assembles the
posterior, and `findings` reads the draws.
"""
