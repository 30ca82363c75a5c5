"""Writing an embedded index: transactions, merges and its upgrade."""
