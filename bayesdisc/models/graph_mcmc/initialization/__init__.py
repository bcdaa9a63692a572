"""A first sketch of the graph from exact prevalence, for the replicas to start from."""
