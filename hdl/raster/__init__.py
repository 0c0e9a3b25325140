"""Blocks that own lines, frames and borders."""
