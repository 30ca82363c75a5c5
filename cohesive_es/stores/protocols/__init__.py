"""What the rest of the library asks of a store, one module for each kind of reading."""
