"""What a query is, and how text becomes one."""
