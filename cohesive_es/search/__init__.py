"""Turns a query into requests to a store and runs of the engine, and ranks what they find."""
