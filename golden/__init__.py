"""The specification: configuration, float references, integer models, noise, metrics."""
