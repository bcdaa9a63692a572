"""Parallel tempering: the replicas, their moves and swaps, and the tuning of the ladder."""
