"""The filter for new cases."""
