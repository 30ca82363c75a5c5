"""Where an index is kept. Two stores stand behind the one protocol."""
