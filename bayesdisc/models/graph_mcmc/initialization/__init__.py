"""Initialization by annealing: a first graph from exact prevalence, for the replicas."""
