"""What the indexer and the library both stand on. Private to cohesive-es."""
