"""Where the times are, and the records that each layout gives."""
