"""What the commands find out, as text, JSON and pictures."""
