"""The Gaussian moment likelihood."""
