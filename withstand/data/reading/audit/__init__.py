"""Columns and rows that would be misread if they were passed over, or taken at face value."""
