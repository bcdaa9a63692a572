"""From cells to values: numbers, dates and weeks."""
