"""G: impulse detection and replacement."""
