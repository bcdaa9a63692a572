"""What is read off the draws: the source, its size, each region, and the next arrivals."""
