"""The core behind a serial port, for any board."""
