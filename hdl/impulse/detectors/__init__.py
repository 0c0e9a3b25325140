"""Each module's `Detector` says whether a window has an impulse at its centre."""
