"""What the words in a table mean: headings, statuses and units, in the languages that we know."""
