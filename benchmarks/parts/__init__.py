"""A module for each table of docs/performance.md. Its `measure` yields the figures and plots."""
