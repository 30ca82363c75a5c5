"""What a search returns, and how that is made from stored nodes."""
