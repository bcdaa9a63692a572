"""The source model: a metapopulation epidemic that starts in one place, before the first report.

The new cases of region i in step k, given the earlier steps, are

    y[k, i] ~ NegativeBinomial(mean = e[k, i] (x[i] + ρ g[i] r[k, i] + κ Σ_j Q[j, i] r[k, j]), φ)

    log x[i] ~ Normal(log(A Q[s, i]), σ)     the cases that the source s seeds in region i
    log g[i] ~ Normal(0, τ)                  the region's lasting difference in growth

    e  exposure: the share of the overall epidemic curve that the count covers (`steps`)
    r  a region's earlier cases over their exposure, weighted by the generation interval
    Q  the shares of each place's exported cases that are found in each other place (`flows`)
    A  all the source's exports, set by `seeded_share`
    ρ  `local_spread`    κ  `onward_spread`    φ  `count_dispersion`
    σ  `seeding_spread`  τ  `growth_spread`

A source that has data has, for its own x, log(x / A) near 2 if it reports as others do, and near
-7 if it underreports. `likelihood` sums out x, g and s, which leaves about ten continuous
parameters. Where the first cases appear identifies s: later ones are mostly local.
"""
