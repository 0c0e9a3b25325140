"""Blocks that measure a frame to set the next one's thresholds."""
