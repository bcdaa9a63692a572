"""Accuracy studies: fit many simulated outbreaks, and score the answers against the truth."""
