"""The product in an Elasticsearch application: its clients, indexes, roles and nodes."""
