"""Float references that share no code with the integer model."""
