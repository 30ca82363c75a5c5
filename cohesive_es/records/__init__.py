"""The one record type that `find` reads, made from what a store gives or from a document in hand."""
