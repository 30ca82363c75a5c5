"""What a user might choose instead. Each peer is built in the same run as our index."""
