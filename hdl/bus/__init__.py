"""The AXI side of the core."""
