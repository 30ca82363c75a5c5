"""The SQLite file: connections, transactions, tables and checksums."""
