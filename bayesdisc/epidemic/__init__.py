"""The meta-population epidemic: travel, moments and simulation. Arrays in, arrays out."""
