"""The Elasticsearch store: one document per node."""
