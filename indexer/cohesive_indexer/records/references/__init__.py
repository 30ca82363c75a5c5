"""Which values are a record's ids, and which may be the ids of other records."""
