"""Each module's `detect` says which windows have an impulse at their centre."""
