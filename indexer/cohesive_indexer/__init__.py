"""Turns XML and JSON files into batches of numbered, analyzed nodes. Private to cohesive-es."""
