"""Takes the page from an answer, and counts, sorts and tallies the whole of it."""
