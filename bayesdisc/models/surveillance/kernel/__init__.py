"""The surveillance model, compiled; `bayesdisc.model.surveillance` defines it."""
