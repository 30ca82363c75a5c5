"""Decides whether a record meets the query, and where."""
