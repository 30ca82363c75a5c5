"""Finds the LCAs of a query in arrays of nodes. Does no I/O."""
