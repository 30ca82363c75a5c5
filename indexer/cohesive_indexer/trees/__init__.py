"""From a reader's events to batches of numbered nodes."""
