"""Looking at what an index holds, without a query."""
