"""The surveillance model in PyTensor: the hidden node, reporting noise and competing causes."""
