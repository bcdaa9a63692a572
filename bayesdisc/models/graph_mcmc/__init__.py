"""From a model to its posterior: compiled likelihoods, tempering, the mode, convergence."""
