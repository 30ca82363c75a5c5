"""Writes to an index: what to read, what to skip, and what to report."""
