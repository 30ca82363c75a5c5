"""Snapshots of an index on a cluster: postings, nodes, records and figures."""
