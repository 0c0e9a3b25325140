"""Pipelines that place their own registers, and the arithmetic that is built on them."""
