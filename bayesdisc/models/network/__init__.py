"""The three models that infer a network among the regions: "paper", "hidden" and "surveillance".

`bayesdisc.model` defines them, `bayesdisc.inference` samples them, and this package puts the
model protocol round them.
"""
