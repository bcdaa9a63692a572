"""The Gaussian moment likelihood: of "paper" on any counts, and of "hidden" on prevalence.

With M(t) = exp(A t) and its row M_p, the prevalence a time Δ after I is normal, with

    mean       = Σ_p I_p M_p(Δ)
    covariance = Σ_p I_p [diag(M_p) − M_pᵀ M_p + 2α ∫₀^Δ Σ_q M_pq(s) M_q(Δ−s)ᵀ M_q(Δ−s) ds]

    I  `Levels.level`, as (time, region)    Δ  `Levels.intervals`    M  `growth`
    A  the generator of `bayesdisc.models.metapopulation`

The hidden prevalence is its mean path plus a deviation, which a Kalman filter integrates out.
"paper" has no hidden node, and takes new cases ΔJ as the prevalence ΔJ / (α Δt). The size of
the fluctuations identifies α + β, and opposite ones at two regions identify a link.

`likelihood` defines it in PyTensor, `kernel` computes the same numbers faster, and
`midpoint_kernel` is the surrogate likelihood.
"""
