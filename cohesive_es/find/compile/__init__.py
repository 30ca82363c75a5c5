"""Turns a query, and what a source knows of its data, into a plan. Nothing here does I/O."""
