"""From a batch to the word lists that a store keeps."""
