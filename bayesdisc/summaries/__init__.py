"""Bands, discriminators, thresholds and verdicts, for any model. Arrays in, arrays out."""
