"""What runs the core: the model, simulated hardware, or a board."""
