"""Whatever goes wrong, the outcome is the right answer or a clear error, and nothing is lost."""
