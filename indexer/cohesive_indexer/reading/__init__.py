"""From paths and in-memory documents to a stream of tree events."""
