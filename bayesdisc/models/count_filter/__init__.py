"""The likelihood of "hidden" on new cases: an assumed-density filter over the prevalence.

Each node carries the moments of its prevalence I and of J, its cases since the last report. In
a step, one person yields g infectious people and j cases, with variances v, s and covariance c.

    predict   E J += j E I        Var J += j² Var I + 2j Cov + s E I
              E I  = g E I        Var I  = g² Var I + v E I      Cov = g (Cov + j Var I) + c E I
    report    y ~ GeneralizedPoisson(E J, Var J)
    update    E I += K (y − E J)  Var I  = (Var I − K Cov) × new E I / old E I,  K = Cov / Var J
    travel    each person moves by the transition matrix

    E I  `prevalence_mean`    Var I  `prevalence_var`    E J  `new`    Var J  `new_var`
    Cov  `shared`    K  `gain`    g  `grown`    j  `infected`    all are (node,)

New cases say little of α + β, so the infectious period has to come from the user.
`likelihood` defines it in PyTensor, and `kernel` computes the same numbers faster.
"""
