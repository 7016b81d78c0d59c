"""How one cell is written: numbers, marks, durations, dates and the names of statistics."""
