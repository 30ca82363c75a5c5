"""What a word is, and which words a node holds."""
