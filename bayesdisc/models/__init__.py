"""The models, each behind one protocol. The rest of the package reaches them by the registry."""
