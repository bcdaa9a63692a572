"""From a table to counts: which columns hold the times, the regions and the cases."""
