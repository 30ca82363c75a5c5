"""Where candidates come from: a store, or documents in hand."""
