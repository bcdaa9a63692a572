"""Proposals for the links, the competing causes and the continuous parameters."""
