"""A board's whole design, simulated behind a serial port."""
