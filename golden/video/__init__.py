"""Video with sync signals: its timings, its faults, and the live design's picture."""
