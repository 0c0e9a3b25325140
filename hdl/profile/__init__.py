"""The noise profile: a σ that follows the brightness."""
