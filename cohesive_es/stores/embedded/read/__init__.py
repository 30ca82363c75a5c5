"""Snapshots of an embedded index: postings, nodes, records and figures."""
