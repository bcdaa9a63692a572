"""From bytes to cells: any supported source becomes a table of text."""
