"""The "surveillance" model: the hidden node, reporting noise and competing causes, in one filter.

Each node carries the mean m and variance V of its prevalence, counted as it would be reported.
For new cases, a step of length h has n infections, and the report has

    x        = (exp(α h) − 1) × the shared transmission multiplier × the region's own factors
    n        = x m + c s (leak × the other regions' infections + those from outside)
    mean     μ = w n
    variance = μ + w² (f x² m + clumping · n + x² V) + (dispersion · μ)²

    m  `prevalence_mean`    V  `prevalence_var`    x  `infected`    n  `new`    all are (node,)
    w  `weekday`, the day's factor    f  `fraction` = 1 / (1 + missed_per_case)
    c  the region's lasting factor on all that reaches it    s  its share of the people

Prevalence is normal around w m, with variance w² V + clumping · μ + (dispersion · μ)². The
multiplier is a random walk of size `drift`, a daily effort of size `shock` scales all regions,
and V gains (volatility · m)² h in a step. A hidden source shows as gains that no region lost,
or, if it is widespread, as `hidden_leak` cases from outside for each infection in the regions.

`likelihood` defines the filter in PyTensor, `lasting` how it learns a region's factors, whose
uncertainty adds to the variance, and `reporting` the distribution of one report.
`kernel` computes the same numbers faster.
"""
