"""Scores the records that meet the query, and puts them in order."""
