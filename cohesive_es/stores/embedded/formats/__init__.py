"""How each format turns a batch into bytes, and finds them again."""
