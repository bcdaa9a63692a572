"""The driver, progress, checkpoints and convergence, for any model."""
