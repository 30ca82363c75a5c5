"""What an index on a cluster holds: its mapping, keys, documents and manifest."""
