"""From each cell's writing to a table's answers."""
