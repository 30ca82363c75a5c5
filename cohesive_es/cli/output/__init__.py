"""What the commands print, by format."""
