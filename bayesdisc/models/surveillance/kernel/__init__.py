"""The surveillance model, compiled; `likelihood` and `reporting`, beside it, define it."""
