"""What the network models share: a stochastic metapopulation SIR epidemic in its early growth.

Regions are nodes. Each infectious person, independently and in continuous time, infects at rate
α, recovers at rate β and travels at rate γ. With links l and degrees k, the travel law is

    γ_ij = γ l_ij √(k_i k_j) / Σ_j l_ij √(k_i k_j)

and the mean prevalence m, a row vector, follows

    dm/dt = m A,    A_ij = γ_ij + δ_ij (α − β − Σ_k γ_ik)

    α  `alpha`    β  `beta`    γ  `gamma`    l  `links`

The hidden source is one more node, the last. It exists when `hidden_links` has a link, and holds
`hidden_initial` cases at the start if `hidden_seeded`. Under the surveillance model the node may
be an undetected cluster instead, with `cluster_links`. Growth identifies α − β, and the order
in which regions fill identifies γ and the links.

`priors` and `anomalies` have the priors, `specification` the three presets, and `variables` the
convergence checks. `NetworkInputs.prepare` chooses among the likelihoods in `moments`,
`count_filter` and `surveillance`.
"""
