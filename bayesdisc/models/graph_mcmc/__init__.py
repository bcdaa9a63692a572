"""The sampler of the network models: parallel tempering over graphs and rates.

It is compiled against their one state vector, so it stands beside them and no other model uses
it. `driver` runs the chains, `chain` corrects a ladder's draws, `tempering` holds the ladder,
`moves` the proposals, and `kernels` chooses the likelihood.
"""
