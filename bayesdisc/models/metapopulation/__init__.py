"""From counts and settings to a PyMC model."""
