"""What a text means in its field, as keys that a store need only compare."""
