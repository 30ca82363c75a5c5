"""The command line. Each command mirrors a method of `Index`."""
