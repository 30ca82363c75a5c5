"""The fields of records: what each value is called, and the columns in which a store keeps them."""
