"""Answers `find` from an application's own Elasticsearch index, which it only reads."""
