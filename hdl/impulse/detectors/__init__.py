"""Each module's `detect` says whether a window has an impulse at its centre."""
