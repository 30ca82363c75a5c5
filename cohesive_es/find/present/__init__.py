"""Chooses what a record shows, and what to say of the answer."""
