"""Blocks that take numbers and know nothing of lines and frames."""
