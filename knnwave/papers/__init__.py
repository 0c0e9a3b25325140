"""The five papers' experiments."""
