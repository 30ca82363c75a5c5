"""A crossed match in Elasticsearch, and the right answer."""
